// Whether layers can be stacked by overlayfs where the store lies, or must be copied.

import { join } from "node:path";
import { CubbyError, hasCode, reasonOf } from "../base/errors.ts";
import { mkdirSync, writeFileSync } from "../base/fs.ts";
import { isInUserNamespace } from "../sys/caller.ts";
import { scoped } from "../sys/descriptors.ts";
import { AT_FDCWD, makeDirectoryAt, makeWhiteoutAt } from "../sys/files.ts";
import { mountOverlay, OPAQUE_XATTR } from "../sys/mounts.ts";
import { removeTreeAt } from "../sys/remove-tree.ts";
import { setXattr } from "../sys/xattrs.ts";
import { Probe, REFUSALS } from "./probes.ts";
import { Scratch } from "./scratch.ts";

export type StorageDriver = "overlay2" | "copy";

export interface StorageFacts {
  /** Whether the file system can hold overlayfs's whiteouts and opaque directories. The name is stored. */
  marks: boolean;
  /** Why overlayfs cannot be used, if it cannot. */
  obstacle?: string;
}

const NAMES = new Map<string, StorageDriver>([
  ["overlay2", "overlay2"],
  ["overlay", "overlay2"],
  ["copy", "copy"],
  ["vfs", "copy"],
]);

const probe = new Probe<StorageFacts>("storage");

function refusalOf(subject: string, attempt: () => void): string | undefined {
  try {
    return void attempt();
  } catch (error) {
    if (!hasCode(error, ...REFUSALS)) throw error;
    return `${subject} (${reasonOf(error)})`;
  }
}

/** Some file systems accept the mount, and then cannot record that a directory was replaced. */
function useOverlay(parent: string): void {
  const [lower, directory, work] = [join(parent, "lower"), join(parent, "upper"), join(parent, "work")];
  for (const path of [join(lower, "directory"), directory, work]) mkdirSync(path, { recursive: true });
  writeFileSync(join(lower, "directory/file"), "");
  using tree = scoped(mountOverlay({ lower: [lower], upper: { directory, work }, volatile: true }));
  removeTreeAt(tree.fd, "directory");
  makeDirectoryAt(tree.fd, "directory", 0o755);
}

/** Tries now, and remembers the answer. Runs inside the user namespace. */
export function probeStorage(): StorageFacts {
  using scratch = new Scratch();
  const { path } = scratch;
  const unsupported =
    refusalOf("the store's file system has no user attributes", () =>
      setXattr(AT_FDCWD, path, OPAQUE_XATTR, Buffer.from("y")),
    ) ??
    refusalOf("the store's file system takes no whiteouts", () => makeWhiteoutAt(AT_FDCWD, join(path, "whiteout")));
  const obstacle = unsupported ?? refusalOf("an overlay cannot be mounted in the store", () => useOverlay(path));
  return probe.remember({ marks: !unsupported, obstacle });
}

export function storageFacts(): StorageFacts {
  if (!isInUserNamespace()) return { marks: false, obstacle: "there is no user namespace" };
  return probe.current() ?? probeStorage();
}

export function isStorageProbed(): boolean {
  return probe.current() !== undefined;
}

function requestedDriver(): StorageDriver | undefined {
  const name = process.env.CUBBY_STORAGE_DRIVER?.trim();
  const driver = NAMES.get(name?.toLowerCase() ?? "");
  if (!name || driver) return driver;
  throw new CubbyError("BAD_STORAGE_DRIVER", `CUBBY_STORAGE_DRIVER names no driver: ${JSON.stringify(name)}`, {
    hint: "Set it to overlay2 or copy, or unset it.",
  });
}

/** The driver for a tree that this process makes. */
export function storageDriver(): StorageDriver {
  const requested = requestedDriver();
  if (requested === "copy") return "copy";
  const { obstacle } = storageFacts();
  if (!obstacle || !requested) return obstacle ? "copy" : "overlay2";
  throw new CubbyError("NO_OVERLAY", `CUBBY_STORAGE_DRIVER asks for overlayfs, but ${obstacle}`, {
    hint: "Unset it, or set CUBBY_HOME to a directory on a local file system.",
  });
}

/** The driver to report, also from outside the user namespace. */
export function reportedDriver(): StorageDriver {
  const facts = isInUserNamespace() ? storageFacts() : probe.last();
  return requestedDriver() ?? (facts && !facts.obstacle ? "overlay2" : "copy");
}
