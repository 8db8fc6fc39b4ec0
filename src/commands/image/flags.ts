import { warn } from "../../base/diagnostics.ts";
import { truthOf } from "../../base/units.ts";
import type { Platform } from "../../image/oci.ts";
import { optionalPlatform } from "../../image/platform.ts";
import type { Flag } from "../cli/command.ts";

export const PLATFORM_FLAG = {
  type: "string",
  value: "OS/ARCH[/VARIANT]",
  help: "Take the image for this platform",
} as const satisfies Flag;

export const PLATFORMS_FLAG = {
  type: "list",
  value: "OS/ARCH[/VARIANT]",
  help: "Take only the images for these platforms",
} as const satisfies Flag;

export const CONTENT_TRUST_FLAG = {
  type: "boolean",
  help: "Skip the check of signatures, which Cubby never makes",
} as const satisfies Flag;

/** The flag's value, or else the variable that Docker reads in its place. */
export function platformOrDefault(text: string | undefined): string | undefined {
  return text || process.env.DOCKER_DEFAULT_PLATFORM;
}

export function chosenPlatform(text: string | undefined): Platform | undefined {
  return optionalPlatform(platformOrDefault(text));
}

export function warnOfContentTrust(disabled: boolean | undefined): void {
  if (disabled === false || (!disabled && truthOf(process.env.DOCKER_CONTENT_TRUST ?? "")))
    warn("content trust has no effect: Cubby neither signs images nor checks signatures. Name images by digest.");
}
