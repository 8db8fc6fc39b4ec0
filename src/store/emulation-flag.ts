// The top directory of a layer, a root or a volume has this attribute if files beneath it are right only under
// emulation: devices, and owners beyond the range. native/ids/mounts.c sets it too.
import { tolerate } from "../base/errors.ts";
import { getXattr, setXattr } from "../sys/xattrs.ts";

const ATTRIBUTE = "user.cubby.emulate";

export function requireEmulation(dir: number, name: string): void {
  tolerate(["ENOTSUP", "EPERM", "EACCES", "EROFS"], () => setXattr(dir, name, ATTRIBUTE, Buffer.from("1")));
}

export function requiresEmulation(dir: number, name: string): boolean {
  return tolerate(["EACCES", "EPERM", "ENOENT"], () => getXattr(dir, name, ATTRIBUTE)) !== undefined;
}
