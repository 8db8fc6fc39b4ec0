// A bake file may come from anyone. What reaches beyond the working directory needs --allow, as in buildx.
import { basename, dirname, join, relative } from "node:path";
import { CubbyError, tolerate } from "../base/errors.ts";
import { absolutePath, realpathSync } from "../base/fs.ts";
import { truthOf } from "../base/units.ts";
import { splitPair } from "../base/values.ts";
import { dockerfileOf, isLocalPath, withoutLocalMark } from "./paths.ts";
import type { Pairs, Target } from "./target.ts";

const KEYS = [
  "fs",
  "fs.read",
  "fs.write",
  "ssh",
  "network.host",
  "security.insecure",
  "device",
  "image",
  "image.push",
  "image.load",
];

export function checkAllowances(texts: string[]): void {
  const unknown = texts.find((text) => !KEYS.includes(splitPair(text)[0]));
  if (unknown === undefined) return;
  throw new CubbyError("BAD_VALUE", `unknown entitlement key "${unknown}"`, {
    hint: `The keys are ${KEYS.join(", ")}.`,
  });
}

/** Follows the links in as much of the path as exists. */
function realPath(path: string): string {
  return (
    tolerate(["ENOENT", "ENOTDIR", "EACCES"], () => realpathSync(path)) ?? join(realPath(dirname(path)), basename(path))
  );
}

/** As values of --allow. */
export function needsOf(target: Target, environment: Pairs): string[] {
  const { context, contexts = {}, secret = [], ssh = [], output = [], entitlements = [] } = target;
  const read = [
    context,
    ...Object.values(contexts),
    dockerfileOf(target),
    ...secret.map(({ id = "", src, env }) => src ?? (env || id in environment ? undefined : id)),
    ...ssh.flatMap(({ paths }) => paths?.split(",")),
    ...(target["cache-from"] ?? []).map(({ src }) => src),
  ];
  const written = [...output, ...(target["cache-to"] ?? [])].map(({ dest }) => dest);
  const files = (key: string, paths: (string | undefined)[]) =>
    paths.flatMap((path) =>
      path && isLocalPath(path) ? `${key}=${realPath(absolutePath(withoutLocalMark(path)))}` : [],
    );
  const agent = ssh.some(({ paths }) => !paths) ? ["ssh"] : [];
  return [...entitlements, ...agent, ...files("fs.read", read), ...files("fs.write", written)];
}

function grants(allowance: string, need: string): boolean {
  const [[key, directory], [wanted, path]] = [splitPair(allowance), splitPair(need)];
  if (!wanted.startsWith("fs.")) return key === wanted;
  if ((key !== wanted && key !== "fs") || directory === undefined) return false;
  return directory === "*" || relative(realPath(absolutePath(directory)), path ?? "").split("/")[0] !== "..";
}

export function missingAllowances(targets: Target[], allowed: string[], environment: Pairs): string[] {
  const checksFiles = truthOf(environment.BUILDX_BAKE_ENTITLEMENTS_FS ?? "") ?? true;
  const allowances = [...allowed, ...(checksFiles ? ["fs=."] : ["fs=*", "ssh"])];
  const needs = new Set(targets.flatMap((target) => needsOf(target, environment)));
  return [...needs].filter((need) => !allowances.some((allowance) => grants(allowance, need)));
}
