import { CubbyError } from "../base/errors.ts";
import type { Platform } from "./oci.ts";

const ALIASES: Record<string, string> = {
  x64: "amd64",
  x86_64: "amd64",
  "x86-64": "amd64",
  aarch64: "arm64",
  i386: "386",
};
const USUAL_VARIANT: Record<string, string> = { amd64: "v1", arm64: "v8", arm: "v7" };

export function hostPlatform(): Platform {
  return { os: "linux", architecture: ALIASES[process.arch] ?? process.arch };
}

/** "linux/arm/v7", "linux/arm64", "arm64" or "linux". */
export function parsePlatform(text: string): Platform {
  if (!/^[\w.-]+(\/[\w.-]+){0,2}$/.test(text)) {
    throw new CubbyError("BAD_VALUE", `invalid platform "${text}"`, {
      hint: "Write OS/ARCH[/VARIANT], as in linux/arm64.",
    });
  }
  const parts = text.toLowerCase().split("/");
  if (parts.length === 1 && parts[0] !== "linux" && parts[0] !== "windows") parts.unshift("linux");
  const [os = "", architecture = hostPlatform().architecture, variant] = parts;
  if (architecture === "armhf" || architecture === "armel")
    return { os, architecture: "arm", variant: architecture === "armhf" ? "v7" : "v6" };
  return { os, architecture: ALIASES[architecture] ?? architecture, ...(variant && { variant }) };
}

export function optionalPlatform(text: string | undefined): Platform | undefined {
  return text ? parsePlatform(text) : undefined;
}

export function formatPlatform({ os, architecture, variant }: Platform): string {
  return [os, architecture, variant].filter(Boolean).join("/");
}

function levelOf({ architecture, variant }: Platform): string {
  return (variant || USUAL_VARIANT[ALIASES[architecture] ?? architecture] || "").replace(/^(?=\d)/, "v");
}

/** 0 for the same platform, more for each older variant that `wanted` can also run, and -1 for any other. */
export function platformRank(offered: Platform, wanted: Platform): number {
  const family = ({ os, architecture }: Platform): string => `${os}/${ALIASES[architecture] ?? architecture}`;
  if (family(offered) !== family(wanted)) return -1;
  if (levelOf(offered) === levelOf(wanted)) return 0;
  const gap = Number(levelOf(wanted).slice(1)) - Number(levelOf(offered).slice(1));
  return gap >= 0 ? gap : -1;
}
