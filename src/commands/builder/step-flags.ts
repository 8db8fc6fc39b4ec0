// The flags that apply to each RUN.

import { parseSize } from "../../base/units.ts";
import { splitPair } from "../../base/values.ts";
import type { Secret } from "../../build/options.ts";
import type { BuildRequest } from "../../engine/build/request.ts";
import { parseUlimits } from "../../engine/syntax/ulimits.ts";
import { Fields } from "../cli/fields.ts";
import type { BuildFlags } from "./flags.ts";

/** With only an id, it is the variable of that name, or else the file. */
function parseSecret(text: string): [string, Secret] {
  const fields = new Fields("--secret", text);
  fields.allow(["type", "id", "src", "source", "env"]);
  const id = fields.required("id");
  const source = fields.get("src") ?? fields.get("source");
  const isVariable = fields.get("env") !== undefined || (source === undefined && id in process.env);
  if (fields.choice("type", ["file", "env"], isVariable ? "env" : "file") === "env")
    return [id, { variable: fields.get("env") ?? source ?? id }];
  return [id, { file: source ?? id }];
}

function parseAgent(text: string): [string, string[]] {
  const [id, paths] = splitPair(text);
  return [id, paths ? paths.split(",") : []];
}

export function stepFields(flags: BuildFlags): Partial<BuildRequest> {
  return {
    networkMode: flags.network,
    extraHosts: flags["add-host"].flatMap((text) => text.split(",")),
    ulimits: parseUlimits(flags.ulimit),
    shmSize: flags["shm-size"] ? parseSize(flags["shm-size"], "--shm-size") : undefined,
    secrets: Object.fromEntries(flags.secret.map(parseSecret)),
    ssh: Object.fromEntries(flags.ssh.map(parseAgent)),
  };
}
