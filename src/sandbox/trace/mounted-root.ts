// A root with its mounts, which only the tracer's table joins together, for Cubby's own reading and writing.
import { constants } from "node:fs";
import { constants as os } from "node:os";
import { posix } from "node:path";
import { SystemError } from "../../base/errors.ts";
import { fdPath } from "../../sys/descriptors.ts";
import { O_PATH, openPath, statAt } from "../../sys/files.ts";
import { Root } from "../../sys/root.ts";

interface Attached {
  target: string;
  source: Root;
  readOnly: boolean;
}

function isWithin(path: string, directory: string): boolean {
  return directory === "/" || path === directory || path.startsWith(`${directory}/`);
}

/** Symlinks are followed here, one name at a time. The kernel then keeps the result inside the mount that it names. */
export class MountedRoot extends Root {
  /** Later ones first, since they cover earlier ones. */
  readonly #mounts: Attached[] = [];

  /** Takes over the descriptor. */
  constructor(fd: number, readOnly: boolean) {
    super(fd);
    this.#mounts.push({ target: "/", source: new Root(fd), readOnly });
  }

  override [Symbol.dispose](): void {
    for (const { source } of this.#mounts.splice(0)) source[Symbol.dispose]();
  }

  /** Takes over the descriptor. `target` has no symlink in it. */
  attach(fd: number, target: string, readOnly: boolean): void {
    this.#mounts.unshift({ target, source: new Root(fd), readOnly });
  }

  #mountOf(path: string): Attached {
    return this.#mounts.find(({ target }) => isWithin(path, target)) as Attached;
  }

  protected override openResolved(path: string, flags: number, mode = 0): number {
    const { source, target } = this.#mountOf(path);
    // A mounted file is no directory to resolve in.
    if (path === target && statAt(source.fd).kind !== "directory")
      return openPath(fdPath(source.fd), flags & ~constants.O_NOFOLLOW);
    return source.open(path.slice(target.length), flags, mode);
  }

  /** Resolves all but the last name. */
  locate(path: string): string {
    return posix.join(this.resolve(posix.dirname(path)), posix.basename(path));
  }

  override open(path: string, flags = O_PATH, mode = 0): number {
    return this.openResolved(flags & constants.O_NOFOLLOW ? this.locate(path) : this.resolve(path), flags, mode);
  }

  override mountPointsIn(path: string): string[] {
    const shown = this.#mounts.filter((mount) => mount.target !== "/" && this.#mountOf(mount.target) === mount);
    return shown.map(({ target }) => target).filter((target) => isWithin(target, path));
  }

  override checkReplaceable(path: string, isDirectory: boolean): void {
    const located = this.locate(path);
    const { target, readOnly } = this.#mountOf(located);
    if (readOnly) throw new SystemError(os.errno.EROFS, `write ${path}`);
    if (located === target && !isDirectory) throw new SystemError(os.errno.EBUSY, `replace ${path}`);
  }
}
