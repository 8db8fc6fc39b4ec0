// Users and groups of an image. Its files are parsed here, since the C library would load the image's own code for it.

import { CubbyError } from "../base/errors.ts";
import { LARGEST_ID } from "../sys/id-map.ts";
import type { Root } from "../sys/root.ts";
import type { Identity } from "./spec.ts";

const LARGEST_FILE = 16 << 20;

export interface User extends Identity {
  home: string;
}

export function readTable(root: Root, path: string): string[][] {
  const lines = root.readFile(path, LARGEST_FILE)?.toString().split("\n") ?? [];
  return lines
    .map((line) => line.trim().split(":"))
    .filter((row) => /^\d+$/.test(row[2] ?? "") && !row[0]?.startsWith("#"));
}

function unknown(kind: "user" | "group", name: string): CubbyError {
  const file = kind === "user" ? "passwd" : "group";
  return new CubbyError("NO_SUCH_USER", `unable to find ${kind} ${name}: no matching entries in ${file} file`, {
    hint: `Add it to the image, or give a numeric id.`,
  });
}

function numericId(text: string): number | undefined {
  if (!/^-?\d+$/.test(text)) return undefined;
  if (Number(text) >= 0 && Number(text) <= LARGEST_ID) return Number(text);
  throw new CubbyError("BAD_VALUE", `invalid id ${text}: uids and gids must be in range 0-${LARGEST_ID}`);
}

function groupId(groups: string[][], text: string): number {
  const id = numericId(text) ?? groups.find((row) => row[0] === text)?.[2];
  if (id === undefined) throw unknown("group", text);
  return Number(id);
}

/** USER[:GROUP], each a name or a number; "" is root. A named group leaves out the user's other groups. */
export function resolveUser(root: Root, text: string, extraGroups: string[] = []): User {
  const [userText, groupText] = text.split(":");
  const number = numericId(userText || "0");
  const users = readTable(root, "/etc/passwd");
  const entry = users.find((row) => (number === undefined ? row[0] === userText : Number(row[2]) === number));
  const uid = number ?? (entry && Number(entry[2]));
  if (uid === undefined) throw unknown("user", userText ?? "");
  const groups = readTable(root, "/etc/group");
  const gid = groupText ? groupId(groups, groupText) : Number(entry?.[3]) || 0;
  const memberships = entry && !groupText ? groups.filter((row) => row[3]?.split(",").includes(entry[0] ?? "")) : [];
  const all = [gid, ...memberships.map((row) => Number(row[2])), ...extraGroups.map((name) => groupId(groups, name))];
  return { uid, gid, groups: [...new Set(all)], home: entry?.[5] || "/" };
}
