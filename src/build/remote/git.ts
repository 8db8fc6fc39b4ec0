// One commit of a repository as a directory, by the host's git, with the user's own keys and credential helpers.

import { join } from "node:path";
import { environmentEntries, nameOf, valueIn } from "../../base/environment.ts";
import { CubbyError, hasCode } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { runHostProgram } from "../../sys/host-program.ts";
import { removeTree } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import type { Session } from "../session.ts";
import { isWebAddress, withoutCredentials } from "./address.ts";
import { gitAuthorization } from "./authorization.ts";
import { parseGitAddress } from "./git-address.ts";

type Git = (...args: string[]) => Promise<string>;

/** Those that a hook's environment sets would point git at the user's own repository. */
const REPOSITORY_VARIABLES = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR|PREFIX)$/;
const OWN_VARIABLES = ["GIT_TERMINAL_PROMPT=0", "GIT_ALLOW_PROTOCOL=http:https:git:ssh"];

/** In variables, since anyone can read arguments. Git would send the header on to wherever a redirect leads. */
function authorizingVariables(session: Session, address: string): string[] {
  const url = isWebAddress(address) ? URL.parse(address) : null;
  const header = url && gitAuthorization(session, url);
  if (!header) return [];
  const count = Number(process.env.GIT_CONFIG_COUNT) || 0;
  return [
    `GIT_CONFIG_COUNT=${count + 2}`,
    `GIT_CONFIG_KEY_${count}=http.${url.origin}/.extraHeader`,
    `GIT_CONFIG_VALUE_${count}=Authorization: ${header}`,
    `GIT_CONFIG_KEY_${count + 1}=http.${url.origin}/.followRedirects`,
    `GIT_CONFIG_VALUE_${count + 1}=false`,
  ];
}

function gitIn(session: Session, directory: string, address: string): Git {
  const { signal } = session;
  const own = [...OWN_VARIABLES, ...authorizingVariables(session, address)];
  const isKept = (name: string): boolean => !REPOSITORY_VARIABLES.test(name) && !valueIn(own, name);
  const env = [...environmentEntries().filter((entry) => isKept(nameOf(entry))), ...own];
  const settings = ["core.autocrlf=false", "core.hooksPath=/dev/null", "gc.auto=0", "maintenance.auto=false"];
  const failure = (reason: string | undefined, hint: string): CubbyError =>
    new CubbyError("GIT_FAILED", withoutCredentials(`cannot fetch ${address}: ${reason}`), { hint });
  return async (...args) => {
    const all = [...settings.flatMap((setting) => ["-c", setting]), ...args];
    const { status, stdout, stderr } = await runHostProgram("git", all, { cwd: directory, env, signal }).catch(
      (error) => {
        throw hasCode(error, "ENOENT", "EACCES") ? failure("git is not installed", "Install git.") : error;
      },
    );
    if (status === 0) return stdout.trim();
    const lines = stderr.trim().split("\n");
    const reason = lines.find((line) => /^(fatal|error):/.test(line)) ?? lines[0];
    throw failure(reason, "Check the address, the ref and your access to it.");
  };
}

async function fetchCommit(git: Git, ref: string): Promise<string> {
  const fetch = (...args: string[]): Promise<string> => git("fetch", "-q", "--end-of-options", "origin", ...args);
  try {
    await git("fetch", "-q", "--depth=1", "--end-of-options", "origin", ref);
  } catch {
    // Some servers have no shallow fetch, or give no commit by its id.
    if (/^[0-9a-f]{7,64}$/.test(ref)) {
      await fetch("+refs/heads/*:refs/remotes/origin/*", "+refs/tags/*:refs/tags/*");
      return git("rev-parse", "--verify", `${ref}^{commit}`);
    }
    await fetch(ref);
  }
  return git("rev-parse", "--verify", "FETCH_HEAD^{commit}");
}

function checkCommit(commit: string, checksum: string | undefined): void {
  if (!checksum || commit.startsWith(checksum)) return;
  throw new CubbyError("DIGEST_MISMATCH", `expected checksum to match ${checksum}, got ${commit}`, {
    hint: "If the ref was meant to move, update the checksum.",
  });
}

/** `directory` is empty. */
export async function checkOut(
  session: Session,
  wanted: { url: string; checksum?: string; keepGitDir: boolean },
  directory: string,
): Promise<{ root: Root; commit: string }> {
  const address = parseGitAddress(wanted.url);
  const { url, ref = "HEAD", directory: inner = "", keepGitDir = wanted.keepGitDir } = address;
  const git = gitIn(session, directory, wanted.url);
  await git("init", "-q", "--template=");
  await git("remote", "add", "--", "origin", url);
  const commit = await fetchCommit(git, ref);
  for (const { checksum } of [address, wanted]) checkCommit(commit, checksum);
  await git("checkout", "-q", commit);
  const hasModules = address.submodules && existsSync(join(directory, ".gitmodules"));
  if (hasModules) await git("submodule", "-q", "update", "--init", "--recursive");
  if (keepGitDir) await git("remote", "set-url", "--", "origin", url.replace(/^(https?:\/\/)[^/@]+@/, "$1"));
  else if (hasModules) {
    const modules = await git("submodule", "-q", "foreach", "--recursive", 'printf "%s\\0" "$PWD"');
    for (const path of modules.split("\0").filter(Boolean)) removeTree(join(path, ".git"));
  }
  for (const name of keepGitDir ? [".git/FETCH_HEAD", ".git/logs"] : [".git"]) removeTree(join(directory, name));
  using whole = Root.at(directory);
  if (whole.stat(inner)?.kind === "directory") return { root: new Root(whole.openDirectory(inner)), commit };
  throw new CubbyError("NOT_FOUND", `${withoutCredentials(url)} has no directory ${inner}`, {
    hint: "Write URL#REF:DIRECTORY.",
  });
}
