// No user namespace may make a device node. An empty file stands for it, with "c 1 3" or the like in an attribute.
// native/ids/devices.c does the same.
import { tolerate } from "../base/errors.ts";
import { getXattr, setXattr } from "../sys/xattrs.ts";

const ATTRIBUTE = "user.cubby.device";

export interface Device {
  kind: "character" | "block";
  major: number;
  minor: number;
}

/** False on a file system without attributes. */
export function storeDevice(file: number, { kind, major, minor }: Device): boolean {
  const store = (): boolean => {
    setXattr(file, "", ATTRIBUTE, Buffer.from(`${kind[0]} ${major} ${minor}`));
    return true;
  };
  return tolerate(["ENOTSUP", "EPERM"], store) ?? false;
}

/** `keys` are the file's attributes. */
export function readStoredDevice(dir: number, name: string, keys: string[]): Device | undefined {
  const text = keys.includes(ATTRIBUTE) ? getXattr(dir, name, ATTRIBUTE)?.toString() : undefined;
  const [, letter, major, minor] = text?.match(/^([cb]) (\d+) (\d+)$/) ?? [];
  if (!letter) return undefined;
  return { kind: letter === "c" ? "character" : "block", major: Number(major), minor: Number(minor) };
}
