// An entry in the container's /etc/passwd for the caller, where the image has none.
import { constants } from "node:fs";
import { tolerate } from "../../base/errors.ts";
import { readFileSync, writeFileSync } from "../../base/fs.ts";
import { readTable } from "../../sandbox/users.ts";
import { type Owner, setOwner } from "../../store/ownership.ts";
import { caller } from "../../sys/caller.ts";
import { close, scoped } from "../../sys/descriptors.ts";
import type { Root } from "../../sys/root.ts";

function callerName(): string {
  const lines = tolerate(["ENOENT", "EACCES"], () => readFileSync("/etc/passwd", "utf8").split("\n")) ?? [];
  const entry = lines.map((line) => line.split(":")).find((row) => row[2] === String(caller().uid));
  const name = entry?.[0] ?? process.env.USER ?? "";
  return /^\w[\w.@-]*$/.test(name) ? name : "user";
}

/** Leaves alone a table that knows the id, and anything that is not a plain file. */
function addEntry(root: Root, path: string, id: number, describe: (name: string) => string): void {
  const rows = readTable(root, path);
  if (root.stat(path)?.kind !== "file" || rows.some((row) => Number(row[2]) === id)) return;
  const wanted = callerName();
  const name = rows.some((row) => row[0] === wanted) ? `${wanted}${id}` : wanted;
  using file = scoped(root.open(path, constants.O_RDWR));
  const text = readFileSync(file.fd, "latin1");
  writeFileSync(file.fd, `${text === "" || text.endsWith("\n") ? "" : "\n"}${name}:x:${id}:${describe(name)}\n`);
}

/** Gives the user a name and a home in the container's own layer, which ssh, git and many others insist on. */
export function addKeptUser(root: Root, { uid, gid }: Owner, homeOwner: Owner): void {
  addEntry(root, "/etc/group", gid, () => "");
  addEntry(root, "/etc/passwd", uid, (name) => {
    const own = (parent: number, made: string): void => {
      if (made === name) setOwner(parent, made, homeOwner);
    };
    tolerate(["ENOTDIR", "ELOOP"], () => close(root.makeDirectories(`/home/${name}`, own)));
    return `${gid}::/home/${name}:/bin/sh`;
  });
}
