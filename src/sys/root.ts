import { constants } from "node:fs";
import { constants as os } from "node:os";
import { posix } from "node:path";
import { CubbyError, SystemError, tolerate, unlessMissing } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import { close, fdPath, O_CLOEXEC, scoped } from "./descriptors.ts";
import { type FileStatus, makeDirectoryAt, O_PATH, openPath, readLinkAt, statAt } from "./files.ts";
import { missingCall } from "./kernel.ts";
import { rawSyscall } from "./syscall.ts";

const RESOLVE_NO_MAGICLINKS = 0x02;
const RESOLVE_IN_ROOT = 0x10;
const MOST_SYMLINKS = 255;
/** struct open_how: flags, mode, resolve. */
const how = BigUint64Array.of(0n, 0n, BigInt(RESOLVE_IN_ROOT | RESOLVE_NO_MAGICLINKS));

/**
 * A directory that paths cannot leave: the kernel resolves "..", absolute paths and symlinks as if it were "/".
 * Every path that comes from an image, an archive or a container is opened through one of these.
 */
export class Root implements Disposable {
  readonly fd: number;

  /** Takes over the descriptor. */
  constructor(fd: number) {
    this.fd = fd;
  }

  static at(hostPath: string): Root {
    return new Root(openPath(hostPath, O_PATH | constants.O_DIRECTORY));
  }

  [Symbol.dispose](): void {
    close(this.fd);
  }

  open(path: string, flags = O_PATH, mode = 0): number {
    how[0] = BigInt(flags | O_CLOEXEC);
    how[1] = BigInt(mode);
    for (;;) {
      const result = rawSyscall("openat2", this.fd, path || "/", how, how.byteLength);
      if (result >= 0) return result;
      if (result === -os.errno.ENOSYS) throw missingCall("openat2");
      // EAGAIN: a rename or mount elsewhere raced with "..".
      if (result !== -os.errno.EAGAIN || flags & constants.O_NONBLOCK) throw new SystemError(-result, `open ${path}`);
    }
  }

  /** For a path with no symlink before its last name. */
  protected openResolved(path: string, flags: number): number {
    return this.open(path, flags);
  }

  /** The mount points at and beneath a resolved path that the kernel does not know, and so no walk would cross. */
  mountPointsIn(_path: string): string[] {
    return [];
  }

  /** Throws what the kernel would, if it knew those mounts, at making or replacing a name. */
  checkReplaceable(_path: string, _isDirectory: boolean): void {}

  openDirectory(path: string): number {
    return this.open(path, O_PATH | constants.O_DIRECTORY);
  }

  /** Undefined when the path does not exist. */
  stat(path: string, links: "follow" | "nofollow" = "follow"): FileStatus | undefined {
    const flags = links === "follow" ? O_PATH : O_PATH | constants.O_NOFOLLOW;
    using file = unlessMissing(() => scoped(this.open(path, flags)));
    return file && statAt(file.fd);
  }

  /** Undefined unless the path leads to a regular file: a fifo or a device in its place is never opened. */
  readFile(path: string, mostBytes: number): Buffer | undefined {
    using file = unlessMissing(() => scoped(this.open(path)));
    const status = file && statAt(file.fd);
    if (!file || status?.kind !== "file") return undefined;
    if (status.size > mostBytes) throw new CubbyError("FILE_TOO_LARGE", `${path} is larger than ${mostBytes} bytes`);
    return readFileSync(fdPath(file.fd));
  }

  /** The absolute path with no symlink in it. Its end need not exist, so a dangling link gives where it points. */
  resolve(path: string): string {
    const pending = path.split("/").reverse();
    let resolved = "/";
    for (let links = 0; pending.length > 0; ) {
      const next = posix.join(resolved, pending.pop() ?? "");
      using file = unlessMissing(() => scoped(this.openResolved(next, O_PATH | constants.O_NOFOLLOW)));
      if (!file || statAt(file.fd).kind !== "symlink") {
        resolved = next;
        continue;
      }
      if (++links > MOST_SYMLINKS) throw new SystemError(os.errno.ELOOP, `resolve ${path}`);
      const target = readLinkAt(file.fd, "");
      if (target.startsWith("/")) resolved = "/";
      pending.push(...target.split("/").reverse());
    }
    return resolved;
  }

  /** Opens a directory, first making what is missing of it with mode 0755. `made` sees each new one, parents first. */
  makeDirectories(path: string, made?: (parent: number, name: string, path: string) => void): number {
    const existing = tolerate(["ENOENT"], () => this.openDirectory(path));
    if (existing !== undefined) return existing;
    const resolved = this.resolve(path);
    const name = posix.basename(resolved);
    using parent = scoped(this.makeDirectories(posix.dirname(resolved), made));
    tolerate(["EEXIST"], () => {
      makeDirectoryAt(parent.fd, name || ".", 0o755);
      made?.(parent.fd, name, resolved);
    });
    return this.openDirectory(resolved);
  }
}
