// `compose build --print`: the builds of services as a bake file.

import { definitionsOf } from "../../bake/compose.ts";
import { ATTESTATION } from "../../bake/entries.ts";
import { printedDefinitions } from "../../bake/print.ts";
import { selectTargets } from "../../bake/select.ts";
import { mergeTargets, type Pairs, targetName } from "../../bake/target.ts";
import { LABEL, projectLabels } from "../../compose/labels.ts";
import { imageName } from "../../compose/model/names.ts";
import type { Service } from "../../compose/model/types.ts";
import { writeJson } from "../../compose/model/yaml/write.ts";
import type { Session } from "../../compose/session.ts";
import { attestShorthands } from "../../engine/build/attestations.ts";
import type { BuildSettings } from "./build-request.ts";

export function bakeFileFor(
  { project, separator }: Session,
  chosen: Service[],
  settings: BuildSettings,
  push = false,
): string {
  const services = { ...project.services, ...project.disabledServices };
  const definitions = definitionsOf({ ...project, services });
  const args = Object.entries(settings.args ?? {}).map(([name, value]) => [name, value ?? project.environment[name]]);
  for (const service of Object.values(services)) {
    const target = definitions.targets.get(targetName(service.name));
    if (!target) continue;
    const added = {
      args: Object.fromEntries(args.filter(([, value]) => value !== undefined)) as Pairs,
      labels: { ...projectLabels(project.name), [LABEL.service]: service.name },
      tags: [imageName(project, service, separator), ...(target.tags ?? [])],
      ssh: Object.entries(settings.ssh ?? {}).map(([id, paths]) => ({ id, paths: paths.join() })),
      output: [{ type: push && service.image ? "registry" : "docker" }],
      attest: attestShorthands(settings)
        .flatMap(ATTESTATION.parse)
        .map((entry) => ATTESTATION.complete?.(entry) ?? entry),
      pull: settings.pull,
      "no-cache": settings.noCache,
    };
    definitions.targets.set(targetName(service.name), mergeTargets(target, added));
  }
  const names = chosen.map(({ name }) => name);
  return writeJson(printedDefinitions(selectTargets({ ...definitions, groups: new Map() }, names, [])));
}
