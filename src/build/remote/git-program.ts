// The host's git, with the user's own keys and credential helpers.
import { environmentEntries, nameOf, valueIn } from "../../base/environment.ts";
import { CubbyError, hasCode } from "../../base/errors.ts";
import { runHostProgram } from "../../sys/host-program.ts";
import type { Log } from "../progress.ts";
import type { Session } from "../session.ts";
import { shown } from "../syntax/location.ts";
import { isWebAddress, withoutCredentials } from "./address.ts";
import { gitAuthorization } from "./authorization.ts";

/** Resolves with what it printed. */
export type Git = (...args: string[]) => Promise<string>;

const MOST_LINES = 20;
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

export function fetchFailure(url: string, reason: string, lines: string[] = []): CubbyError {
  return new CubbyError("GIT_FAILED", withoutCredentials(`cannot fetch ${url}: ${reason}`), {
    hint: "Check the address, the ref and your access to it.",
    excerpt: lines.length > 1 ? ["Git said:", ...lines.map((line) => `  ${line}`)].join("\n") : undefined,
  });
}

/** What git and its ssh say on the way goes to `log`, or into the error. */
export function gitIn(session: Session, directory: string, url: string, log: Log): Git {
  const { signal } = session;
  const own = [...OWN_VARIABLES, ...authorizingVariables(session, url)];
  const isKept = (name: string): boolean => !REPOSITORY_VARIABLES.test(name) && !valueIn(own, name);
  const env = [...environmentEntries().filter((entry) => isKept(nameOf(entry))), ...own];
  const settings = ["core.autocrlf=false", "core.hooksPath=/dev/null", "gc.auto=0", "maintenance.auto=false"];
  return async (...args) => {
    const all = [...settings.flatMap((setting) => ["-c", setting]), ...args];
    const { status, stdout, stderr } = await runHostProgram("git", all, { cwd: directory, env, signal }).catch(
      (error) => {
        if (!hasCode(error, "ENOENT", "EACCES")) throw error;
        const message = withoutCredentials(`cannot fetch ${url}: git is not installed`);
        throw new CubbyError("GIT_FAILED", message, { hint: "Install git." });
      },
    );
    const said = withoutCredentials(stderr).split(/[\r\n]+/);
    const lines = said.filter(Boolean).slice(-MOST_LINES).map(shown);
    if (status !== 0) {
      const reason = lines.find((line) => /^(fatal|error):/.test(line)) ?? lines[0];
      throw fetchFailure(url, reason ?? `git ended with status ${status}`, lines);
    }
    for (const line of lines) log(line);
    return stdout.trim();
  };
}
