// The mounts of a traced sandbox: what of the host shows at which path.
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { storePath } from "../../store/paths.ts";
import { fdPath } from "../../sys/descriptors.ts";
import { AT_FDCWD, openPath, readLinkAt, statAt } from "../../sys/files.ts";
import { byDepth, holdsCallersFiles, mountFailure, requireVisibleTarget } from "../mounts.ts";
import type { MountedTree, MountSpec } from "../spec.ts";
import { MountedRoot } from "./mounted-root.ts";

/** enum mount_flag of native/trace/protocol.h. The first three are also the kernel's. */
export const FLAG = { readOnly: 1, noSuid: 2, noExec: 8, ofHost: 16, overSymlink: 32, ifPresent: 64 } as const;

export interface TableEntry {
  fd: number;
  /** With no symlink in it. */
  target: string;
  flags: number;
  explain(cause: Error): Error;
}

/** The table as another process can open it. */
export type StoredTable = { source: string; target: string; readOnly: boolean }[];

function reopen(source: string | number): number {
  return openPath(typeof source === "string" ? source : fdPath(source));
}

export class MountTable implements Disposable {
  readonly entries: TableEntry[];
  /** Holds the descriptors of the entries. */
  readonly root: MountedRoot;

  constructor({ root, readOnlyRoot }: MountedTree) {
    this.root = new MountedRoot(reopen(root.fd), readOnlyRoot);
    const explain = (cause: Error): Error =>
      new CubbyError("MOUNT_FAILED", `cannot use a root in ${storePath()}: ${reasonOf(cause)}`, { cause });
    this.entries = [{ fd: this.root.fd, target: "/", flags: readOnlyRoot ? FLAG.readOnly : 0, explain }];
  }

  [Symbol.dispose](): void {
    this.root[Symbol.dispose]();
  }

  /** `target` has no symlink in it. */
  add(source: string | number, target: string, flags: number, spec?: MountSpec): void {
    const explain = (cause: unknown): Error => mountFailure(spec ?? { kind: "bind", source, target }, cause);
    const fd = reopen(source);
    this.root.attach(fd, target, (flags & FLAG.readOnly) !== 0);
    this.entries.push({ fd, target, flags, explain });
  }

  /** `standIn` makes the directory that takes the place of a tmpfs. */
  addAll(mounts: MountSpec[], standIn: (spec: MountSpec & { kind: "tmpfs" }) => string): void {
    for (const spec of byDepth(mounts)) {
      try {
        const covers = spec.kind === "bind" && spec.coverSymlink;
        const target = covers ? this.root.locate(spec.target) : this.root.resolve(spec.target);
        requireVisibleTarget(target);
        if (spec.kind === "tmpfs") {
          this.add(standIn(spec), target, spec.flags & (FLAG.readOnly | FLAG.noSuid | FLAG.noExec), spec);
          continue;
        }
        const origin = holdsCallersFiles(spec) ? FLAG.ofHost : 0;
        const flags = (spec.readOnly ? FLAG.readOnly : 0) | (covers ? FLAG.overSymlink : 0) | origin;
        this.add(spec.source, target, flags, spec);
      } catch (cause) {
        throw mountFailure(spec, cause);
      }
    }
  }

  /** Without the host's /proc, /sys and devices, which are no files of the container's. */
  stored(): StoredTable {
    return this.entries
      .filter(({ fd, target }) => !/^\/(proc|sys|dev\/pts)(\/|$)/.test(target) && statAt(fd).kind !== "character")
      .map(({ fd, target, flags }) => ({
        source: readLinkAt(AT_FDCWD, fdPath(fd)),
        target,
        readOnly: (flags & FLAG.readOnly) !== 0,
      }));
  }
}
