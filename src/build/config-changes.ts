// The --change flag of `commit` and `import`: Dockerfile instructions that touch only the configuration.
import type { RunDefaults } from "../image/oci.ts";
import { hostPlatform } from "../image/platform.ts";
import { Draft } from "./instructions/draft.ts";
import { parseInstruction } from "./instructions/index.ts";
import { misspelling, shown } from "./syntax/location.ts";
import { readStatements } from "./syntax/statements.ts";
import { BuildArguments } from "./variables.ts";

const ALLOWED = "CMD ENTRYPOINT ENV EXPOSE HEALTHCHECK LABEL ONBUILD STOPSIGNAL USER VOLUME WORKDIR".split(" ");

/** A changed copy of `config`. */
export function applyChanges(config: RunDefaults, lines: string[]): RunDefaults {
  const draft = new Draft(config, new BuildArguments(new Map(), hostPlatform(), ""));
  for (const statement of readStatements("--change", lines.join("\n")).statements) {
    const { keyword } = statement;
    if (!ALLOWED.includes(keyword))
      throw misspelling(`${shown(keyword)} is not a valid change command`, keyword, ALLOWED);
    parseInstruction(statement).apply(draft);
  }
  return { ...draft.config, ArgsEscaped: config.ArgsEscaped };
}
