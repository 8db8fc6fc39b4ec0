// What a Dockerfile offers to whoever builds it: `--call targets` and `--call outline`.
import type { BuildOptions } from "../options.ts";
import type { PlannedStage } from "../planned-stage.ts";
import { type Dockerfile, targetStage } from "../stages.ts";
import type { Location } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { globalValues } from "./bases.ts";
import { declarationsOf, descriptionOf, expandNoting } from "./written.ts";

export interface TargetSummary {
  name?: string;
  default?: true;
  description?: string;
  base: string;
  platform?: string;
  location: Location;
}

export interface Parameter {
  name: string;
  description?: string;
  value?: string;
  required?: true;
  location: Location;
}

export interface Parameters {
  name?: string;
  description?: string;
  args: Parameter[];
  secrets: Parameter[];
  ssh: Parameter[];
}

export function targetsOf({ stages }: Dockerfile): TargetSummary[] {
  return stages.map(({ name, index, base, platform, from }) => ({
    name,
    default: index === stages.length - 1 || undefined,
    description: descriptionOf(name, from),
    base,
    platform,
    location: from.location,
  }));
}

function argumentAt(statement: Statement, name: string, value: string | undefined): Parameter {
  return { name, description: descriptionOf(name, statement), value: value || undefined, location: statement.location };
}

/** Of those with one name, the first counts. */
function byLine(parameters: Parameter[]): Parameter[] {
  const distinct = new Map(parameters.toReversed().map((parameter) => [parameter.name, parameter]));
  return [...distinct.values()].reverse().sort((one, other) => one.location.first - other.location.first);
}

function argumentsOf(dockerfile: Dockerfile, planned: PlannedStage[], options: BuildOptions): Parameter[] {
  const values = globalValues(dockerfile, options) ?? new Map<string, string>();
  const globals = new Map(
    dockerfile.preamble.flatMap(({ statement }) =>
      declarationsOf(statement).map(([name, word]) => [name, { statement, word }] as const),
    ),
  );
  const own: Parameter[] = [];
  const used = new Set<string>();
  function use(word: string | undefined, { escape: escapeToken }: Statement): void {
    for (const name of expandNoting(word ?? "", values, escapeToken)[1]) used.add(name);
  }
  for (const { stage, draft } of planned) {
    for (const word of [stage.base, stage.platform]) use(word, stage.from);
    for (const { statement } of stage.instructions.toReversed()) {
      for (const [name, word] of declarationsOf(statement)) {
        if (word === undefined && !options.args.has(name) && values.has(name)) used.add(name);
        else own.push(argumentAt(statement, name, draft.declared.get(name)));
      }
    }
  }
  // The set grows by what the defaults of its members use.
  for (const name of used) {
    const { statement, word } = globals.get(name) ?? {};
    if (!statement) continue;
    own.push(argumentAt(statement, name, values.get(name)));
    if (!options.args.has(name)) use(word, statement);
  }
  return byLine(own);
}

/** `planned` is the target and the stages that it needs. */
export function parametersOf(dockerfile: Dockerfile, planned: PlannedStage[], options: BuildOptions): Parameters {
  const { name, from } = targetStage(dockerfile.stages, options.target);
  const mounted = (type: "secret" | "ssh") =>
    planned.flatMap(({ applied }) =>
      applied.flatMap(({ operation, statement: { location } }) =>
        (operation?.kind === "run" ? operation.mounts : []).flatMap((mount) =>
          mount.type === type ? { name: mount.id, required: mount.required || undefined, location } : [],
        ),
      ),
    );
  return {
    name,
    description: descriptionOf(name, from),
    args: argumentsOf(dockerfile, planned, options),
    secrets: byLine(mounted("secret")),
    ssh: byLine(mounted("ssh")),
  };
}
