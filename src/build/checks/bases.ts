// The rules for FROM.
import { tolerate } from "../../base/errors.ts";
import type { Platform } from "../../image/oci.ts";
import { formatPlatform, hostPlatform, parsePlatform } from "../../image/platform.ts";
import { parseReference } from "../../image/reference.ts";
import { applyPreamble } from "../globals.ts";
import { baseOf } from "../graph.ts";
import type { BuildOptions } from "../options.ts";
import type { PlannedStage } from "../planned-stage.ts";
import { type Dockerfile, type Stage, targetStage } from "../stages.ts";
import { type Faults, type Finding, findingsAt, type Suggest, suggester } from "./rules.ts";
import { declarationsOf, expandNoting } from "./written.ts";

type Values = Map<string, string>;

/** The plan reports such mistakes, if the stage is needed. */
function unlessMistaken<T>(action: () => T): T | undefined {
  return tolerate(["BAD_DOCKERFILE", "BAD_REFERENCE", "BAD_VALUE"], action);
}

/** The variables that FROM sees, with the given build arguments. */
export function globalValues(dockerfile: Dockerfile, options: BuildOptions, given = options.args): Values | undefined {
  const [platform = hostPlatform()] = options.platforms;
  return unlessMistaken(
    () => applyPreamble(given, dockerfile, targetStage(dockerfile.stages, options.target), platform).variables,
  );
}

function* platformFaults({ platform: written, name = "", from }: Stage, values: Values): Faults {
  const [text, names] = (written && unlessMistaken(() => expandNoting(written, values, from.escape))) || [];
  if (names?.size === 1 && names.has("TARGETPLATFORM") && text === values.get("TARGETPLATFORM"))
    yield [
      "RedundantTargetPlatform",
      `Setting platform to predefined ${written} in FROM is redundant as this is the default behavior`,
    ];
  const constant = text && names?.size === 0 && unlessMistaken(() => parsePlatform(text));
  if (constant && !name.includes(constant.os) && !name.includes(constant.architecture))
    yield ["FromPlatformFlagConstDisallowed", `FROM --platform flag should not use constant value "${text}"`];
}

function* variableFaults(
  { base, platform = "", from }: Stage,
  values: Values,
  declared: Set<string>,
  defaults: Values | undefined,
  suggest: Suggest,
): Faults {
  const usual = defaults && unlessMistaken(() => expandNoting(base, defaults, from.escape)[0]);
  if (usual !== undefined && !unlessMistaken(() => parseReference(usual)))
    yield ["InvalidDefaultArgInFrom", `Default value for ARG ${base} results in empty or invalid base image name`];
  for (const word of [base, platform]) {
    for (const name of unlessMistaken(() => expandNoting(word, values, from.escape)[1]) ?? []) {
      if (!declared.has(name))
        yield ["UndefinedArgInFrom", `FROM argument '${name}' is not declared${suggest(name, declared)}`];
    }
  }
}

function* imageFaults({ stage, parent, top }: PlannedStage, values: Values, wanted: Platform): Faults {
  const { config } = baseOf(top);
  if (parent || !config) return;
  const expanded = (word: string) => expandNoting(word, values, stage.from.escape)[0];
  const expected = stage.platform ? parsePlatform(expanded(stage.platform)) : wanted;
  if (config.os === expected.os && config.architecture === expected.architecture) return;
  const [found, own] = [config, expected].map(formatPlatform);
  yield [
    "InvalidBaseImagePlatform",
    `Base image ${expanded(stage.base)} was pulled with platform "${found}", expected "${own}" for current build`,
  ];
}

export function baseFindings(dockerfile: Dockerfile, planned: PlannedStage[], options: BuildOptions): Finding[] {
  const [values, defaults] = [globalValues(dockerfile, options), globalValues(dockerfile, options, new Map())];
  if (!values) return [];
  const valueless = dockerfile.preamble.flatMap(({ statement }) => declarationsOf(statement)).map(([name]) => name);
  const declared = new Set([...values.keys(), ...valueless]);
  const [wanted = hostPlatform()] = options.platforms;
  const suggest = suggester();
  return [
    ...dockerfile.stages.flatMap((stage) =>
      findingsAt(stage.from.location, [
        ...variableFaults(stage, values, declared, defaults, suggest),
        ...platformFaults(stage, values),
      ]),
    ),
    ...planned.flatMap((each) => findingsAt(each.stage.from.location, imageFaults(each, values, wanted))),
  ];
}
