// The flags of `build` to the request of the operation.

import { environmentEntries, valueIn } from "../../base/environment.ts";
import { CubbyError } from "../../base/errors.ts";
import { badValue, parsePairs, splitPair } from "../../base/values.ts";
import type { Input } from "../../build/options.ts";
import { attestShorthands } from "../../engine/build/attestations.ts";
import type { BuildRequest } from "../../engine/build/request.ts";
import { proxyVariables } from "../../engine/client/config.ts";
import { openInput } from "../cli/input.ts";
import { cacheFields } from "./cache-flags.ts";
import type { BuildFlags } from "./flags.ts";
import { noOpFlagWarnings } from "./no-op-flags.ts";
import { outputFields } from "./output-flags.ts";
import { stepFields } from "./step-flags.ts";

interface ParsedBuild {
  request: BuildRequest;
  writesToStdout: boolean;
  /** Shown later, since the command may yet start again inside the user namespace. */
  warnings: string[];
}

/** A bare name takes the caller's variable, and is dropped if there is none. */
function buildArguments(texts: string[]): Map<string, string> {
  const args = proxyVariables();
  for (const text of ["SOURCE_DATE_EPOCH", ...texts]) {
    const [name, given] = splitPair(text);
    if (!name) throw badValue("--build-arg", text, "Write NAME=VALUE.");
    const value = given ?? valueIn(environmentEntries(), name);
    if (value !== undefined) args.set(name, value);
  }
  return args;
}

function parseNamedContext(text: string): [string, string] {
  const [name, value] = splitPair(text);
  if (!name || !value)
    throw badValue("--build-context", text, "Write NAME=PATH, NAME=URL or NAME=docker-image://IMAGE.");
  return [name, value];
}

function inputFor(text: string): Input {
  return text === "-" ? openInput(text) : text;
}

export function parseBuild(flags: BuildFlags, context: string): ParsedBuild {
  if (context === "-" && flags.file === "-")
    throw new CubbyError("USAGE", "can't use stdin for both build context and dockerfile", {
      hint: "Give a path for one.",
    });
  const warnings = noOpFlagWarnings(flags);
  const warn = (message: string): void => void warnings.push(message);
  const platforms = flags.platform.flatMap((text) => text.split(","));
  const cache = cacheFields(flags, warn);
  const { writesToStdout, ...outputs } = outputFields(flags, warn);
  const request: BuildRequest = {
    context: inputFor(context),
    dockerfile: flags.file ? inputFor(flags.file) : undefined,
    namedContexts: Object.fromEntries(flags["build-context"].map(parseNamedContext)),
    buildArgs: Object.fromEntries(buildArguments(flags["build-arg"])),
    target: flags.target,
    platforms: platforms.some(Boolean) ? platforms : [process.env.DOCKER_DEFAULT_PLATFORM ?? ""],
    annotations: flags.annotation,
    attest: [...flags.attest, ...attestShorthands(flags)],
    labels: parsePairs(flags.label, "--label"),
    pull: flags.pull,
    ...stepFields(flags),
    ...cache,
    ...outputs,
  };
  return { request, writesToStdout, warnings };
}
