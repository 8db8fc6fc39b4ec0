// The flags that apply to each RUN.

import { CubbyError } from "../../base/errors.ts";
import { absolutePath, existsSync } from "../../base/fs.ts";
import { parseSize } from "../../base/units.ts";
import type { RunSettings, Secret } from "../../build/options.ts";
import { parseExtraHost } from "../../net/name-files.ts";
import { sharedMemory } from "../../sandbox/namespaces/filesystem-steps.ts";
import { resourceLimits } from "../../sandbox/rlimits.ts";
import { Fields } from "../cli/fields.ts";
import { parseUlimits } from "../cli/ulimits.ts";
import { splitPair } from "../cli/values.ts";
import type { BuildFlags } from "./flags.ts";

function requirePath(path: string, what: string): string {
  if (existsSync(path)) return absolutePath(path);
  throw new CubbyError("UNREADABLE_FILE", `cannot read ${what}: ${path}: no such file or directory`, {
    hint: "Check the path.",
  });
}

/** With only an id, it is the variable of that name, or else the file. */
function parseSecret(text: string): [string, Secret] {
  const fields = new Fields("--secret", text);
  fields.allow(["type", "id", "src", "source", "env"]);
  const id = fields.required("id");
  const source = fields.get("src") ?? fields.get("source");
  const isVariable = fields.get("env") !== undefined || (source === undefined && id in process.env);
  if (fields.choice("type", ["file", "env"], isVariable ? "env" : "file") === "env")
    return [id, { variable: fields.get("env") ?? source ?? id }];
  return [id, { file: requirePath(source ?? id, `the secret ${id}`) }];
}

function parseAgent(text: string): [string, string[]] {
  const [id, paths] = splitPair(text);
  const given = paths ? paths.split(",") : [process.env.SSH_AUTH_SOCK ?? ""].filter(Boolean);
  if (given.length > 0) return [id, given.map((path) => requirePath(path, `--ssh ${id}`))];
  throw new CubbyError("NO_SSH", `invalid empty ssh agent socket for --ssh ${id}: SSH_AUTH_SOCK is not set`, {
    hint: `Start an agent, or give a key with --ssh ${id}=FILE.`,
  });
}

export function runSettings(flags: BuildFlags, args: ReadonlyMap<string, string>): RunSettings {
  const shmBytes = flags["shm-size"] && parseSize(flags["shm-size"], "--shm-size");
  return {
    hostname: args.get("BUILDKIT_SANDBOX_HOSTNAME") || "buildkitsandbox",
    network: flags.network || "default",
    extraHosts: flags["add-host"].flatMap((text) => text.split(",")).map((text) => parseExtraHost(text).join(":")),
    rlimits: resourceLimits(parseUlimits(flags.ulimit)),
    mounts: shmBytes ? [sharedMemory(shmBytes)] : [],
    secrets: new Map(flags.secret.map(parseSecret)),
    ssh: new Map(flags.ssh.map(parseAgent)),
  };
}
