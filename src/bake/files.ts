// Which files are read, and in which format.
import { truthOf } from "../base/units.ts";
import { formatPlatform, hostPlatform } from "../image/platform.ts";
import { readBlocks, SCHEMA } from "./blocks.ts";
import { parseHcl } from "./hcl/parse.ts";
import { parseHclJson } from "./hcl/parse-json.ts";
import type { Definitions, Pairs } from "./target.ts";
import type { VariableSummary } from "./variables.ts";

export interface BakeFile {
  name: string;
  text: string;
}

/** Without -f, all of these that exist are read. */
export const USUAL_NAMES = [
  ...["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"],
  ...["docker-bake.json", "docker-bake.hcl", "docker-bake.override.json", "docker-bake.override.hcl"],
];

export interface Settings {
  environment: Pairs;
  /** From --var. */
  variables: Pairs;
  /** BAKE_CMD_CONTEXT: where the command was given. */
  commandContext: string;
}

function formatOf({ name, text }: BakeFile): "compose" | "json" | "hcl" {
  const extension = /\.(ya?ml|json|hcl)$/i.exec(name)?.[1]?.toLowerCase();
  if (extension) return extension === "json" || extension === "hcl" ? extension : "compose";
  if (/^\s*\{/.test(text))
    return /"services"\s*:\s*\{/.test(text) && !/"target"\s*:\s*\{/.test(text) ? "compose" : "json";
  return /^(?:services|include):/m.test(text) ? "compose" : "hcl";
}

/** Compose files come first, whatever their place among the others. */
export async function readDefinitions(
  files: BakeFile[],
  settings: Settings,
): Promise<Definitions & { variables: VariableSummary[] }> {
  const { environment, variables, commandContext } = settings;
  const composeFiles = files.filter((file) => formatOf(file) === "compose");
  const definitions: Definitions =
    composeFiles.length > 0
      ? (await import("./compose.ts")).readComposeFiles(composeFiles, { ...environment, ...variables })
      : { targets: new Map(), groups: new Map() };
  const bodies = files
    .filter((file) => !composeFiles.includes(file))
    .map((file) =>
      formatOf(file) === "json" ? parseHclJson(file.text, file.name, SCHEMA) : parseHcl(file.text, file.name),
    );
  const inherited = truthOf(environment.BUILDX_BAKE_DISABLE_VARS_ENV_LOOKUP ?? "") ? {} : environment;
  const given = new Map(Object.entries({ ...inherited, ...variables }));
  const builtIn = { BAKE_CMD_CONTEXT: commandContext, BAKE_LOCAL_PLATFORM: formatPlatform(hostPlatform()) };
  return { ...definitions, variables: readBlocks(bodies, definitions, builtIn, (name) => given.get(name)) };
}
