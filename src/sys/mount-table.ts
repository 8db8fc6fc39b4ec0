import { fromBytes } from "../base/bytes.ts";
import { readFileSync } from "../base/fs.ts";
import { scoped } from "./descriptors.ts";
import { openPath } from "./files.ts";

export interface MountEntry {
  id: number;
  /** The directory of its file system that it shows. */
  root: string;
  point: string;
  type: string;
  /** Of the mount, not of its file system: "rw,nosuid,relatime". */
  options: string;
  fileSystemOptions: string;
}

function unescaped(field = ""): string {
  return field.replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
}

/** The mounts that a process sees, in the order in which they were made. */
export function mountTable(pid: number | "self" = "self"): MountEntry[] {
  const lines = fromBytes(readFileSync(`/proc/${pid}/mountinfo`)).split("\n");
  return lines.slice(0, -1).map((line) => {
    const fields = line.split(" ");
    const [type = "", , fileSystemOptions = ""] = fields.slice(fields.indexOf("-") + 1);
    const [root, point] = [unescaped(fields[3]), unescaped(fields[4])];
    return { id: Number(fields[0]), root, point, type, options: fields[5] ?? "", fileSystemOptions };
  });
}

/** The mount on which a path lies. Undefined in a chroot that lies inside that mount. */
export function mountOf(path: string): MountEntry | undefined {
  using file = scoped(openPath(path));
  const id = Number(/^mnt_id:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${file.fd}`, "latin1"))?.[1]);
  return mountTable().find((mount) => mount.id === id);
}
