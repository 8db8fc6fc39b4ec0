import { stripVTControlCharacters } from "node:util";
import { CubbyError } from "../../base/errors.ts";
import { programName } from "../../base/program-name.ts";
import { timestamp } from "../../base/units.ts";
import { createImage } from "../../image/create.ts";
import { hexOf } from "../../image/oci.ts";
import { foreignArchitecture } from "../../image/platform.ts";
import { unlessTracing } from "../../sandbox/isolation.ts";
import type { StepTree } from "../../sandbox/rootfs/step-tree.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { storedLayer } from "../assemble.ts";
import type { RunOperation } from "../operations.ts";
import { shown } from "../syntax/location.ts";
import { proxyEnvironment } from "../variables.ts";
import type { Job } from "./job.ts";
import { StepMounts } from "./mounts.ts";
import { runOneShot } from "./one-shot.ts";

const TAIL_BYTES = 4096;
const TAIL_LINES = 10;

/** An image without a name, of the files and settings that the command started with. */
async function imageBefore({ session, step, below }: Job, { env, cwd, user }: RunOperation): Promise<string> {
  const config = { Env: env, WorkingDir: cwd, User: user };
  const { id } = await createImage(
    session.context,
    { ...step.platform, created: timestamp(), config },
    below.map(storedLayer),
    [],
  );
  return hexOf(id).slice(0, 12);
}

async function commandFailure(job: Job, operation: RunOperation, exitCode: number, tail: Buffer): Promise<CubbyError> {
  const lines = tail.toString().trimEnd().split("\n").slice(-TAIL_LINES);
  const output =
    tail.length > 0
      ? ["Last output:", ...lines.map((line) => `  ${shown(stripVTControlCharacters(line.trimEnd()))}`)]
      : [];
  const shell = `  ${programName()} run --rm -it ${await imageBefore(job, operation)} sh`;
  const command = JSON.stringify(operation.argv.join(" ").slice(0, 1000));
  return new CubbyError("RUN_FAILED", `process ${command} did not complete successfully: exit code: ${exitCode}`, {
    excerpt: [...output, "To open a shell in the state just before this step:", shell].join("\n"),
  });
}

/** A command that cannot start fails the build like any other, not with the status of `cubby run`. */
function asBuildFailure(cause: unknown): never {
  if (!(cause instanceof CubbyError)) throw cause;
  throw new CubbyError(cause.code, cause.message, { hint: cause.hint, cause });
}

/** Returns the directory of the command's changes. */
export async function runCommand(job: Job, operation: RunOperation, tree: StepTree): Promise<string> {
  const { options, signal, idleNetworks } = job.session;
  const { argv, cwd, user } = operation;
  await unlessTracing(sharedNamespace); // fails with the cause where no back end can serve
  await using mounts = new StepMounts(job);
  await mounts.addAll(operation.mounts);
  let tail = Buffer.alloc(0);
  const { exitCode, changes } = await runOneShot({
    tree,
    argv,
    env: [...proxyEnvironment(options.args), ...mounts.defaultEnv, ...operation.env, ...mounts.secretEnv],
    cwd,
    user,
    architecture: foreignArchitecture(job.step.platform),
    hostname: options.run.hostname,
    mounts: [...options.run.mounts, ...mounts.specs],
    rlimits: options.run.rlimits,
    network: operation.network ?? options.run.network,
    idleNetworks,
    extraHosts: options.run.extraHosts,
    signal,
    onOutput(chunk, isError) {
      tail = Buffer.concat([tail, chunk.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
      job.log(chunk, isError);
    },
  }).catch(asBuildFailure);
  signal.throwIfAborted();
  if (exitCode !== 0) throw await commandFailure(job, operation, exitCode, tail);
  return changes;
}
