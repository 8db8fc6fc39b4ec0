// URL[#REF[:DIRECTORY]], or URL?branch=NAME&subdir=DIRECTORY.
import { posix } from "node:path";
import { truthOf } from "../../base/units.ts";
import { misspelling, mistake, shown } from "../syntax/location.ts";
import { withoutCredentials } from "./address.ts";

export interface GitAddress {
  url: string;
  ref: string | undefined;
  directory: string | undefined;
  /** The start of the commit that the ref has to be. */
  checksum: string | undefined;
  keepGitDir: boolean | undefined;
  submodules: boolean;
  /** The time that the files get. */
  mtime: "checkout" | "commit" | undefined;
  /** The checksum is fetched, wherever the ref has moved since. */
  fetchByCommit: boolean;
}

const SWITCHES = ["keep-git-dir", "submodules", "fetch-by-commit"];
const KEYS = ["ref", "branch", "tag", "subdir", "checksum", "commit", "mtime", ...SWITCHES];

export function isCommitId(text: string | undefined): boolean {
  return /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(text ?? "");
}

function agreed(conflict: string, values: (string | undefined)[]): string | undefined {
  const [value, other] = new Set(values.filter(Boolean));
  if (value && other) throw mistake(`${conflict}: "${shown(value)}" vs "${shown(other)}"`, "Give only one.");
  return value;
}

function readQuery(search: string | undefined): Partial<Record<string, string>> {
  const query = new URLSearchParams(search);
  for (const [key, value] of query) {
    if (!KEYS.includes(key)) throw misspelling(`unexpected query "${shown(key)}" in a git address`, key, KEYS);
    if (!value && !SWITCHES.includes(key)) throw mistake(`query "${key}" has no value`);
    if (query.getAll(key).length > 1) throw mistake(`query "${key}" has multiple values`);
  }
  if (query.has("branch") && query.has("tag")) throw mistake("branch conflicts with tag", "Give only one.");
  return Object.fromEntries(query);
}

function switchOf(key: string, value: string | undefined): boolean | undefined {
  const truth = value === undefined ? undefined : truthOf(value || "true");
  if (value && truth === undefined) throw mistake(`invalid ${key} value: "${shown(value)}"`, "Give true or false.");
  return truth;
}

function under(prefix: string, name: string | undefined): string | undefined {
  return name && !name.startsWith(prefix) ? prefix + name : name;
}

/** `flags` are those of ADD. */
export function parseGitAddress(address: string, flags: { checksum?: string; keepGitDir?: boolean } = {}): GitAddress {
  const [, url = "", search, ref, directory] = /^([^?#]*)(?:\?([^#]*))?(?:#([^:]*)(?::(.*))?)?$/s.exec(address) ?? [];
  const query = readQuery(search);
  const { mtime } = query;
  const checksum = agreed("checksum mismatch", [flags.checksum, query.checksum, query.commit]);
  const keepGitDir = switchOf("keep-git-dir", query["keep-git-dir"]) ?? flags.keepGitDir;
  const fetchByCommit = switchOf("fetch-by-commit", query["fetch-by-commit"]) ?? false;
  if (checksum && !/^[0-9a-f]+$/.test(checksum))
    throw mistake(`invalid checksum ${shown(checksum)} for Git URL, expected hex commit hash`);
  if (keepGitDir !== (flags.keepGitDir ?? keepGitDir)) throw mistake("inconsistent keep-git-dir configuration");
  if (mtime !== undefined && mtime !== "checkout" && mtime !== "commit")
    throw mistake(`invalid mtime value: "${shown(mtime)}" (must be "checkout" or "commit")`);
  const refs = [ref, query.ref, under("refs/heads/", query.branch), under("refs/tags/", query.tag)];
  if (fetchByCommit && ![checksum, ...refs].some(isCommitId))
    throw mistake("fetch-by-commit requires a full commit SHA checksum", "Add checksum=COMMIT.");
  return {
    url,
    ref: agreed("ref conflicts", refs) ?? (isCommitId(checksum) ? checksum : undefined),
    directory: agreed("subdir conflicts", [directory, query.subdir]),
    checksum,
    keepGitDir,
    submodules: switchOf("submodules", query.submodules) ?? true,
    mtime,
    fetchByCommit,
  };
}

export function urlWithRef({ url, ref }: GitAddress): string {
  return ref ? `${url}#${ref}` : url;
}

/** The commit, where the address alone tells what will be checked out. A kept .git also records the ref. */
export function pinnedCommit({ ref, checksum, keepGitDir, fetchByCommit }: GitAddress): string | undefined {
  if (ref && isCommitId(ref)) return ref.startsWith(checksum ?? "") ? ref : undefined;
  return isCommitId(checksum) && (fetchByCommit || !keepGitDir) ? checksum : undefined;
}

/** Equal for all addresses that give the same files. */
export function checkoutKey(address: GitAddress, commit: string): string {
  const { url, ref, directory, keepGitDir, submodules, mtime } = address;
  const origin = keepGitDir && [withoutCredentials(url), ref?.replace(/^refs\/(heads|tags)\//, "")];
  return JSON.stringify([commit, posix.resolve("/", directory ?? ""), submodules, mtime === "commit", origin || null]);
}
