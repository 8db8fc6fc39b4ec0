import { posix } from "node:path";
import type { RunMount } from "../operations.ts";
import { contentOf, heredocWords, withHeredocs } from "../syntax/heredocs.ts";
import { mistake } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { jsonWords } from "../syntax/words.ts";
import type { Apply } from "./draft.ts";
import { oneOf, readFlags } from "./flags.ts";
import { parseMounts } from "./run-mounts.ts";

/** A heredoc that stands alone is the script itself, and is run as a file when it names its interpreter. */
function shellCommand({ rest, heredocs }: Statement): { command: string; script?: RunMount } {
  const [only] = heredocs;
  if (!only || heredocWords(rest).length > 1) return { command: withHeredocs(rest, heredocs) };
  const content = contentOf(only);
  if (!content.startsWith("#!")) return { command: content };
  const target = posix.join("/dev/pipes", only.name.replace(/[^\w-]/g, "_"));
  return { command: target, script: { type: "script", target, content } };
}

export function parseRun(statement: Statement): Apply {
  const flags = readFlags(statement, { mount: "list", network: "string", security: "string" });
  const network = oneOf("network mode", flags.network ?? "default", ["default", "none", "host"]);
  if (oneOf("security mode", flags.security ?? "sandbox", ["sandbox", "insecure"]) === "insecure")
    throw mistake(
      "entitlement security.insecure is not allowed: RUN --security=insecure needs privileges that a build without root does not have",
      "Remove the flag.",
    );
  const mountsIn = parseMounts(flags.mount ?? []);
  const json = jsonWords(statement.rest);
  if (json?.length === 0) throw mistake("RUN requires at least one argument");
  const { command, script } = shellCommand(statement);
  return (draft) => {
    const argv = json ?? draft.inShell(command);
    const spell = (variables: Map<string, string>): string[] => [...variables].map((pair) => pair.join("="));
    const env = spell(draft.variables);
    draft.args.spend(env.join("").length);
    const declared = draft.declared.size > 0 ? [`|${draft.declared.size}`, ...spell(draft.declared)] : [];
    return {
      history: ["RUN", ...declared, ...argv].join(" "),
      operation: {
        kind: "run",
        argv,
        env,
        cwd: draft.absolute("."),
        user: draft.config.User ?? "",
        network: network === "default" ? undefined : network,
        mounts: [...mountsIn(draft), ...(script ? [script] : [])],
      },
    };
  };
}
