// --userns keep-id. The store's user namespace makes the caller root. One nested in it swaps root with the caller's
// own number, so the caller's files have that number on both sides, and no layer needs a second copy.
import { constants } from "node:fs";
import { tolerate } from "../../base/errors.ts";
import { readFileSync, writeFileSync } from "../../base/fs.ts";
import { readTable } from "../../sandbox/users.ts";
import { caller } from "../../sys/caller.ts";
import { close, scoped } from "../../sys/descriptors.ts";
import { currentIdMap, type IdMap, type IdRange } from "../../sys/id-map.ts";
import type { Root } from "../../sys/root.ts";

export interface KeptId {
  uid: number;
  gid: number;
}

/** From "keep-id[:uid=N,gid=N]". Undefined for any other mode. */
export function keptId(mode: string | undefined): KeptId | undefined {
  if (!mode || !/^keep-id(:[ug]id=\d{1,9}(,[ug]id=\d{1,9})?)?$/.test(mode)) return undefined;
  const pick = (name: "uid" | "gid"): number => Number(new RegExp(`${name}=(\\d+)`).exec(mode)?.[1] ?? caller()[name]);
  return { uid: pick("uid"), gid: pick("gid") };
}

/** Root goes to the id that `kept` leaves free or, when `kept` lies beyond all of them, to the last. */
function swapped(available: IdRange[], kept: number): IdRange[] {
  const last = Math.max(...available.map(({ inside, count }) => inside + count - 1));
  const root = Math.min(kept, last);
  const unchanged = (from: number, to: number): IdRange[] =>
    available.flatMap(({ inside, count }) => {
      const [start, end] = [Math.max(from, inside), Math.min(to, inside + count)];
      return start < end ? [{ inside: start, outside: start, count: end - start }] : [];
    });
  return [
    { inside: kept, outside: 0, count: 1 },
    ...(root > 0 ? [{ inside: 0, outside: root, count: 1 }] : []),
    ...unchanged(1, root),
    ...unchanged(root + 1, last + 1),
  ];
}

/** "Outside" is the store's user namespace. */
export function keepIdMap({ uid, gid }: KeptId): IdMap {
  const { uids, gids } = currentIdMap();
  return { uids: swapped(uids, uid), gids: swapped(gids, gid) };
}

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
export function addKeptUser(root: Root, { uid, gid }: KeptId): void {
  addEntry(root, "/etc/group", gid, () => "");
  addEntry(root, "/etc/passwd", uid, (name) => {
    tolerate(["ENOTDIR", "ELOOP"], () => close(root.makeDirectories(`/home/${name}`)));
    return `${gid}::/home/${name}:/bin/sh`;
  });
}
