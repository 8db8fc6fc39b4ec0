import { CubbyError } from "../../base/errors.ts";
import { nearestSpelling } from "../../base/spelling.ts";
import { CAPABILITIES, DEFAULT_CAPABILITIES } from "../../sandbox/capabilities.ts";
import type { Confinement } from "../records/security-config.ts";

/** "ALL", or "CAP_" and a name in capitals, as `inspect` shows them. */
export function normalizeCapabilities(texts: string[]): string[] {
  const names = texts.map((text) => {
    const name = text.toUpperCase().replace(/^CAP_/, "");
    if (name === "ALL") return name;
    if (CAPABILITIES.includes(name)) return `CAP_${name}`;
    const nearest = nearestSpelling(name, CAPABILITIES);
    throw new CubbyError("BAD_VALUE", `unknown capability: ${JSON.stringify(`CAP_${name}`)}`, {
      hint: nearest ? `Did you mean ${nearest}?` : "Give one name from capabilities(7) to each flag, or ALL.",
    });
  });
  return [...new Set(names)].sort();
}

/** A name that is both added and dropped is kept, unless it was added as part of ALL. */
export function capabilitiesOf({ Privileged, CapAdd = [], CapDrop = [] }: Confinement): string[] {
  if (Privileged) return CAPABILITIES;
  const kept = (name: string): boolean => !CapDrop.includes(`CAP_${name}`);
  if (CapAdd.includes("ALL")) return CAPABILITIES.filter(kept);
  const defaults = CapDrop.includes("ALL") ? [] : DEFAULT_CAPABILITIES.filter(kept);
  return [...defaults, ...CapAdd.map((name) => name.slice("CAP_".length))];
}
