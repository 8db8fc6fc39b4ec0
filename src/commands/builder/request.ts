// The flags of `build` to the options of the operation.

import { environmentEntries, valueIn } from "../../base/environment.ts";
import { CubbyError } from "../../base/errors.ts";
import type { BuildOptions, Input } from "../../build/options.ts";
import type { Platform } from "../../image/oci.ts";
import { openInput } from "../cli/input.ts";
import { badValue, parsePairs, splitPair } from "../cli/values.ts";
import { chosenPlatform } from "../image/flags.ts";
import { cacheOptions } from "./cache-flags.ts";
import type { BuildFlags } from "./flags.ts";
import { inertFlagWarnings } from "./inert-flags.ts";
import { outputOptions } from "./output-flags.ts";
import { runSettings } from "./step-flags.ts";

export interface BuildRequest extends Omit<BuildOptions, "report"> {
  writesToStdout: boolean;
  warnings: string[];
}

/** A bare name takes the caller's variable, and is dropped if there is none. */
function buildArguments(texts: string[]): Map<string, string> {
  const args = new Map<string, string>();
  for (const text of ["SOURCE_DATE_EPOCH", ...texts]) {
    const [name, given] = splitPair(text);
    if (!name) throw badValue("--build-arg", text, "Write NAME=VALUE.");
    const value = given ?? valueIn(environmentEntries(), name);
    if (value !== undefined) args.set(name, value);
  }
  return args;
}

function parseEpoch(text: string | undefined): number | undefined {
  if (!text || /^\d{1,11}$/.test(text)) return text ? Number(text) : undefined;
  throw new CubbyError("BAD_VALUE", `invalid SOURCE_DATE_EPOCH: ${text}`, { hint: "Give whole seconds since 1970." });
}

function parseNamedContext(text: string): [string, string] {
  const [name, value] = splitPair(text);
  if (!name || !value)
    throw badValue("--build-context", text, "Write NAME=PATH, NAME=URL or NAME=docker-image://IMAGE.");
  return [name, value];
}

function onePlatform(texts: string[]): Platform | undefined {
  const [first, ...others] = new Set(texts.flatMap((text) => text.split(",")));
  if (others.length === 0) return first === "local" ? undefined : chosenPlatform(first);
  throw new CubbyError("UNSUPPORTED", "Multi-platform build is not supported: an image in the store has one platform", {
    hint: "Build each platform under a tag of its own.",
  });
}

function inputFor(text: string): Input {
  return text === "-" ? openInput(text) : text;
}

export function buildRequest(flags: BuildFlags, context: string): BuildRequest {
  if (context === "-" && flags.file === "-")
    throw new CubbyError("USAGE", "can't use stdin for both build context and dockerfile", {
      hint: "Give a path for one.",
    });
  const warnings = inertFlagWarnings(flags);
  const warn = (message: string): void => void warnings.push(message);
  const args = buildArguments(flags["build-arg"]);
  return {
    context: inputFor(context),
    dockerfile: flags.file ? inputFor(flags.file) : undefined,
    namedContexts: new Map(flags["build-context"].map(parseNamedContext)),
    args,
    target: flags.target,
    platform: onePlatform(flags.platform),
    labels: parsePairs(flags.label, "--label"),
    pull: flags.pull ?? false,
    epoch: parseEpoch(args.get("SOURCE_DATE_EPOCH")),
    run: runSettings(flags, args),
    ...cacheOptions(flags, args, warn),
    ...outputOptions(flags, warn),
    warnings,
  };
}
