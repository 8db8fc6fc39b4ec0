// A target becomes the flags of `build`, so that both commands read every setting in the same way.
import { Readable } from "node:stream";
import { failureOf, type Job } from "../../../bake/build.ts";
import { type Entry, formatEntry } from "../../../bake/entries.ts";
import { dockerfileOf, sourceOf } from "../../../bake/paths.ts";
import { linksOf } from "../../../bake/select.ts";
import type { Pairs, Target } from "../../../bake/target.ts";
import { toBytes } from "../../../base/bytes.ts";
import { warnOnce } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { truthOf } from "../../../base/units.ts";
import { isRemote } from "../../../build/remote/address.ts";
import { parseFlags } from "../../cli/parse.ts";
import { BUILD_FLAGS, type BuildFlags } from "../flags.ts";
import { parseBuild } from "../request.ts";
import { gitCredentials } from "./read.ts";

const pairs = (record: Pairs = {}): string[] => Object.entries(record).map((pair) => pair.join("="));
const entries = (list: Entry[] = []): string[] => list.map(formatEntry);

function flagsOf(target: Target, remote: string | undefined): BuildFlags {
  const contexts = Object.entries(target.contexts ?? {}).filter(([, source]) => !source.startsWith("target:"));
  const values: Record<string, string | boolean | string[] | undefined> = {
    annotation: target.annotations,
    attest: entries(target.attest),
    "build-context": contexts.map(([name, source]) => `${name}=${sourceOf(source, remote)}`),
    file: dockerfileOf(target),
    "build-arg": pairs(target.args),
    label: pairs(target.labels),
    tag: target.tags,
    "cache-from": entries(target["cache-from"]),
    "cache-to": entries(target["cache-to"]),
    target: target.target || undefined,
    secret: entries(target.secret),
    ssh: target.ssh?.map(({ id = "", paths }) => (paths ? `${id}=${paths}` : id)),
    platform: target.platforms,
    output: entries(target.output),
    pull: target.pull,
    "no-cache": target["no-cache"],
    network: target.network || undefined,
    "no-cache-filter": target["no-cache-filter"],
    "shm-size": target["shm-size"],
    ulimit: target.ulimits,
    allow: target.entitlements,
    "add-host": Object.entries(target["extra-hosts"] ?? {}).flatMap(([host, list]) =>
      list.split(",").map((address) => `${host}=${address}`),
    ),
  };
  const words = Object.entries(values).flatMap(([name, value = []]) =>
    [value].flat().map((item) => `--${name}=${item}`),
  );
  return parseFlags("buildx bake", BUILD_FLAGS, words).flags as BuildFlags;
}

function checkTarget({ context, dockerfile, policy = [] }: Target): void {
  if (context === "-" || dockerfile === "-")
    throw new CubbyError("USAGE", "a context or a Dockerfile from stdin is not allowed in bake", {
      hint: "Give a path.",
    });
  if (policy.length > 0 && !policy.some(({ disabled = "" }) => truthOf(disabled)))
    throw new CubbyError("UNSUPPORTED", "Cubby evaluates no policies", {
      hint: "To build without them, add --policy disabled=true.",
    });
}

export function jobFor(name: string, target: Target, remote: string | undefined, isQuiet: boolean): Job {
  const { context = ".", "dockerfile-inline": inline } = target;
  try {
    checkTarget(target);
    const { request, warnings } = parseBuild(flagsOf(target, remote), context);
    for (const message of warnings) warnOnce(message);
    if (inline) request.dockerfile = Readable.from([toBytes(inline)]);
    const { secrets, ssh } = isRemote(context) || remote ? gitCredentials() : {};
    request.secrets = { ...secrets, ...request.secrets };
    request.ssh = { ...ssh, ...request.ssh };
    return { request: { ...request, warnsOfFindings: !isQuiet }, links: linksOf(target) };
  } catch (error) {
    throw failureOf(name, error);
  }
}
