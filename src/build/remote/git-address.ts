// URL[#REF[:DIRECTORY]], or URL?branch=NAME&subdir=DIRECTORY.
import { truthOf } from "../../base/units.ts";
import { misspelling, mistake, shown } from "../syntax/location.ts";

export interface GitAddress {
  url: string;
  ref: string | undefined;
  directory: string | undefined;
  /** The start of the commit that the ref has to be. */
  checksum: string | undefined;
  keepGitDir: boolean | undefined;
  submodules: boolean;
}

const KEYS = ["ref", "branch", "tag", "subdir", "checksum", "commit", "keep-git-dir", "submodules"];

function agreed(what: string, values: (string | undefined)[]): string | undefined {
  const [value, other] = new Set(values.filter(Boolean));
  if (value && other) throw mistake(`${what} conflicts: "${shown(value)}" vs "${shown(other)}"`, "Give only one.");
  return value;
}

function switchIn(query: URLSearchParams, key: string): boolean | undefined {
  if (!query.has(key)) return undefined;
  const truth = truthOf(query.get(key) || "true");
  if (truth === undefined) throw mistake(`invalid ${key} value in a git address`, "Give true or false.");
  return truth;
}

export function parseGitAddress(address: string): GitAddress {
  const [, url = "", search, ref, directory] = /^([^?#]*)(?:\?([^#]*))?(?:#([^:]*)(?::(.*))?)?$/s.exec(address) ?? [];
  const query = new URLSearchParams(search);
  for (const [key, value] of query) {
    if (!KEYS.includes(key)) throw misspelling(`unexpected query "${shown(key)}" in a git address`, key, KEYS);
    if (!value && key !== "keep-git-dir" && key !== "submodules") throw mistake(`query "${key}" has no value`);
  }
  const refsUnder = (key: string, prefix: string): string[] =>
    query.getAll(key).map((name) => (name.startsWith(prefix) ? name : prefix + name));
  const named = [...refsUnder("branch", "refs/heads/"), ...refsUnder("tag", "refs/tags/")];
  return {
    url,
    ref: agreed("ref", [ref, ...query.getAll("ref"), ...named]),
    directory: agreed("subdir", [directory, ...query.getAll("subdir")]),
    checksum: agreed("checksum", [...query.getAll("checksum"), ...query.getAll("commit")]),
    keepGitDir: switchIn(query, "keep-git-dir"),
    submodules: switchIn(query, "submodules") ?? true,
  };
}
