// The part of a request that applies to each RUN.
import { CubbyError } from "../../base/errors.ts";
import { absolutePath, existsSync } from "../../base/fs.ts";
import type { RunSettings, Secret } from "../../build/options.ts";
import { parseExtraHost } from "../../net/name-files.ts";
import { RLIMIT_NAMES, resourceLimits, type Ulimit } from "../../sandbox/rlimits.ts";
import { sharedMemory } from "../../sandbox/shared-memory.ts";
import type { BuildRequest } from "./request.ts";

function requirePath(path: string, what: string): string {
  if (existsSync(path)) return absolutePath(path);
  throw new CubbyError("UNREADABLE_FILE", `cannot read ${what}: ${path}: no such file or directory`, {
    hint: "Check the path.",
  });
}

function checkSecret([id, secret]: [string, Secret]): [string, Secret] {
  return [id, "file" in secret ? { file: requirePath(secret.file, `the secret ${id}`) } : secret];
}

function checkAgent([id, paths]: [string, string[]]): [string, string[]] {
  const given = paths.length > 0 ? paths : [process.env.SSH_AUTH_SOCK ?? ""].filter(Boolean);
  if (given.length > 0) return [id, given.map((path) => requirePath(path, `--ssh ${id}`))];
  throw new CubbyError("NO_SSH", `invalid empty ssh agent socket for --ssh ${id}: SSH_AUTH_SOCK is not set`, {
    hint: `Start an agent, or give a key with --ssh ${id}=FILE.`,
  });
}

function checkUlimit(limit: Ulimit): Ulimit {
  if (RLIMIT_NAMES.includes(limit.Name)) return limit;
  const hint = `Give one of ${RLIMIT_NAMES.join(", ")}.`;
  throw new CubbyError("BAD_VALUE", `invalid ulimit type: ${limit.Name}`, { hint });
}

export function runSettings(request: BuildRequest): RunSettings {
  const { buildArgs, networkMode, extraHosts = [], ulimits = [], shmSize = 0, secrets = {}, ssh = {} } = request;
  if (!Number.isSafeInteger(shmSize) || shmSize < 0)
    throw new CubbyError("BAD_VALUE", `invalid size of /dev/shm: ${shmSize}`, { hint: "Give a number of bytes." });
  return {
    hostname: buildArgs?.BUILDKIT_SANDBOX_HOSTNAME || "buildkitsandbox",
    network: networkMode || "default",
    extraHosts: extraHosts.map((text) => parseExtraHost(text).join(":")),
    rlimits: resourceLimits(ulimits.map(checkUlimit)),
    mounts: shmSize ? [sharedMemory(shmSize)] : [],
    secrets: new Map(Object.entries(secrets).map(checkSecret)),
    ssh: new Map(Object.entries(ssh).map(checkAgent)),
  };
}
