// What a name holds besides the one image that names.json gives it: images of other platforms, and their index.
// A target is filed under the name and that image's id, so it takes effect at the moment when names.json changes.
import { warn } from "../base/diagnostics.ts";
import { tolerate } from "../base/errors.ts";
import { storePath } from "../store/paths.ts";
import { damagedRecord, hasShape, readRecord, writeRecord } from "../store/records.ts";
import { type Digest, isDigest } from "./oci.ts";
import { bestForPlatform, hostPlatform, splitPlatform } from "./platform.ts";

/** Image ids by full name, with either a tag or a digest. */
export type Names = Record<string, Digest>;

export interface Target {
  /** Image ids by platform. */
  platforms: Record<string, Digest>;
  /** The blob of the index or manifest that they came with. It may list more than the store has. */
  document?: Digest;
}

export type Targets = Record<string, Target>;

export const TARGETS_FILE = "targets.json";

function isTarget(value: unknown): boolean {
  if (!hasShape<Target>(value, { platforms: "object" })) return false;
  return [...Object.values(value.platforms), value.document ?? Object.values(value.platforms)[0]].every(isDigest);
}

export function readTargetFile(): Targets {
  const targets = readRecord<Targets>(storePath(TARGETS_FILE)) ?? {};
  if (Array.isArray(targets) || !Object.values(targets).every(isTarget)) throw damagedRecord(storePath(TARGETS_FILE));
  return targets;
}

export function readTargets(): Targets {
  const targets = tolerate(["DAMAGED_RECORD"], readTargetFile);
  if (!targets) warn("the platforms of names are damaged, so each has one. Run 'cubby system check --repair'.");
  return targets ?? {};
}

export function writeTargets(targets: Targets): void {
  writeRecord(storePath(TARGETS_FILE), targets);
}

/** Only those that are in effect under one of `versions` of the names. */
export function targetsInEffect(targets: Targets, ...versions: Names[]): Targets {
  const isInEffect = ([name = "", id]: string[]): boolean => versions.some((names) => names[name] === id);
  return Object.fromEntries(Object.entries(targets).filter(([key]) => isInEffect(key.split(" "))));
}

export function targetOf(names: Names, targets: Targets, name: string): Target | undefined {
  return targets[`${name} ${names[name]}`];
}

/** Of every image that the name holds, the one in `names` first. */
export function idsOf(names: Names, targets: Targets, name: string): Digest[] {
  const own = names[name];
  return own ? [...new Set([own, ...Object.values(targetOf(names, targets, name)?.platforms ?? {})])] : [];
}

/** Points a name at one image, or at a target. It then leads to the image for this host, or else to the first. */
export function setName(names: Names, targets: Targets, name: string, to: Digest | Target): void {
  if (typeof to === "string") {
    names[name] = to;
    delete targets[`${name} ${to}`];
    return;
  }
  const images = Object.entries(to.platforms).map(([text, id]) => ({ platform: splitPlatform(text), id }));
  const id = (bestForPlatform(images, hostPlatform()) ?? images[0])?.id;
  if (id) setName(names, targets, name, id);
  else delete names[name];
  if (id && (images.length > 1 || to.document)) targets[`${name} ${id}`] = to;
}

/** Takes one image from a name, which goes with its last. */
export function withdraw(names: Names, targets: Targets, name: string, id: Digest): void {
  const { platforms = {}, document } = targetOf(names, targets, name) ?? {};
  const others = Object.entries(platforms).filter(([, other]) => other !== id);
  setName(names, targets, name, { platforms: Object.fromEntries(others), document });
}
