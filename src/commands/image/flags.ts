import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";
import type { Platform } from "../../image/oci.ts";
import { parsePlatform } from "../../image/platform.ts";
import { familiarRepository, type Reference } from "../../image/reference.ts";
import type { Flag } from "../cli/command.ts";

export const PLATFORM_FLAG = {
  type: "string",
  value: "OS/ARCH[/VARIANT]",
  help: "Take the image for this platform",
} as const satisfies Flag;

export const CONTENT_TRUST_FLAG = {
  type: "boolean",
  help: "Skip the check of signatures, which Cubby never makes",
} as const satisfies Flag;

export function optionalPlatform(text: string | undefined): Platform | undefined {
  return text ? parsePlatform(text) : undefined;
}

/** The flag's value, or else the variable that Docker reads in its place. */
export function chosenPlatform(text: string | undefined): Platform | undefined {
  return optionalPlatform(text || process.env.DOCKER_DEFAULT_PLATFORM);
}

export function checkAllTags(reference: Reference): void {
  if (!reference.tag && !reference.digest) return;
  const hint = `Write ${familiarRepository(reference)} alone.`;
  throw new CubbyError("USAGE", "tag can't be used with --all-tags/-a", { hint });
}

export function warnOfContentTrust(disabled: boolean | undefined): void {
  if (disabled === false || (!disabled && truthOf(process.env.DOCKER_CONTENT_TRUST ?? "")))
    warn("content trust has no effect: Cubby neither signs images nor checks signatures. Name images by digest.");
}
