// Platforms, named and matched as containerd does it.
import { CubbyError } from "../base/errors.ts";
import type { Platform } from "./oci.ts";

const ALIASES = new Map([
  ["x64", "amd64"],
  ["x86_64", "amd64"],
  ["x86-64", "amd64"],
  ["aarch64", "arm64"],
  ["i386", "386"],
]);
const ARM_ALIASES = new Map([
  ["armhf", "v7"],
  ["armel", "v6"],
]);
const USUAL_VARIANT = new Map([
  ["amd64", "v1"],
  ["arm64", "v8"],
  ["arm", "v7"],
]);
/** The 32-bit programs that a 64-bit machine runs too. */
const NARROWER = new Map<string, Omit<Platform, "os">>([
  ["amd64", { architecture: "386" }],
  ["arm64", { architecture: "arm", variant: "v8" }],
]);
const NARROWER_RANK = 100;

export function hostPlatform(): Platform {
  return { os: "linux", architecture: ALIASES.get(process.arch) ?? process.arch };
}

/** linux/arm64/v8 is linux/arm64, and linux/arm is linux/arm/v7. What is missing is the host's. */
export function normalizePlatform(platform: Partial<Platform>): Platform {
  const os = platform.os?.toLowerCase() || "linux";
  const written = platform.architecture?.toLowerCase() || hostPlatform().architecture;
  if (ARM_ALIASES.has(written)) return { os, architecture: "arm", variant: ARM_ALIASES.get(written) };
  const architecture = ALIASES.get(written) ?? written;
  const usual = USUAL_VARIANT.get(architecture);
  const given = platform.variant?.toLowerCase();
  const variant = usual ? given?.replace(/^v?(\d+)(\.0$)?/, "v$1") || usual : given;
  const isImplied = !variant || written === "i386" || (variant === usual && architecture !== "arm");
  return isImplied ? { os, architecture } : { os, architecture, variant };
}

/** Undefined for this machine's own. */
export function foreignArchitecture(platform: Partial<Platform>): string | undefined {
  const { architecture } = normalizePlatform(platform);
  return architecture === hostPlatform().architecture ? undefined : architecture;
}

/** "linux/arm/v7", "linux/arm64", "arm64", "linux" or "local". */
export function parsePlatform(text: string): Platform {
  if (!/^[\w.-]+(\/[\w.-]+){0,2}$/.test(text)) {
    throw new CubbyError("BAD_VALUE", `invalid platform "${text}"`, {
      hint: "Write OS/ARCH[/VARIANT], as in linux/arm64.",
    });
  }
  const parts = text === "local" ? [] : text.toLowerCase().split("/");
  if (parts.length === 1 && parts[0] !== "linux" && parts[0] !== "windows") parts.unshift("linux");
  return splitPlatform(parts.join("/"));
}

export function optionalPlatform(text: string | undefined): Platform | undefined {
  return text ? parsePlatform(text) : undefined;
}

/** Each text may hold several, with commas between. Two spellings of one platform count once. */
export function parsePlatforms(...texts: (string | undefined)[]): Platform[] {
  const all = texts.flatMap((text) => text?.split(",") ?? []).flatMap((text) => optionalPlatform(text.trim()) ?? []);
  return [...new Map(all.map((platform) => [formatPlatform(platform), platform])).values()];
}

/** The reverse of `formatPlatform`, for text that was checked when it was stored. */
export function splitPlatform(text: string): Platform {
  const [os, architecture, variant] = text.split("/");
  return normalizePlatform({ os, architecture, variant });
}

export function formatPlatform({ os, architecture, variant }: Platform): string {
  return [os, architecture, variant].filter(Boolean).join("/");
}

function variantRank(offered: Platform, wanted: Platform): number {
  if (offered.os !== wanted.os || offered.architecture !== wanted.architecture) return -1;
  if (offered.variant === wanted.variant) return 0;
  const levelOf = ({ architecture, variant }: Platform): number =>
    Number((variant ?? USUAL_VARIANT.get(architecture))?.slice(1));
  const gap = levelOf(wanted) - levelOf(offered);
  return gap >= 0 ? gap : -1;
}

/** 0 for the same platform, more for each older or narrower one that `wanted` can also run, and -1 for any other. */
export function platformRank(offered: Platform, wanted: Platform): number {
  const [own, machine] = [normalizePlatform(offered), normalizePlatform(wanted)];
  const narrower = NARROWER.get(machine.architecture);
  if (own.architecture !== narrower?.architecture) return variantRank(own, machine);
  const rank = variantRank(own, { os: machine.os, ...narrower });
  return rank < 0 ? rank : NARROWER_RANK + rank;
}

/** Whether `machine` runs programs of that architecture, whatever their variant. */
export function runsArchitecture(machine: Platform, { os, architecture }: Platform): boolean {
  const [own, host] = [normalizePlatform({ os, architecture }), normalizePlatform(machine)];
  const architectures = [host.architecture, NARROWER.get(host.architecture)?.architecture];
  return own.os === host.os && architectures.includes(own.architecture);
}

/** The item that suits `wanted` best, and the first of equals. With `strict`, it must have the same architecture. */
export function bestForPlatform<T extends { platform?: Platform }>(
  items: T[],
  wanted: Platform,
  { strict = false } = {},
): T | undefined {
  const rankOf = ({ platform }: T): number => (platform ? platformRank(platform, wanted) : -1);
  const suits = (item: T): boolean => rankOf(item) >= 0 && !(strict && rankOf(item) >= NARROWER_RANK);
  return items.filter(suits).sort((one, other) => rankOf(one) - rankOf(other))[0];
}
