import { isStartedAsCompose } from "./base/program-name.ts";
import { commandLine } from "./commands/cli/process-arguments.ts";
import { WORKER_ARGUMENT } from "./engine/worker/argument.ts";
import { SERVER_ARGUMENT } from "./runtime/api-socket/protocol.ts";
import { STORE_OWNERS_ARGUMENT } from "./runtime/owners/argument.ts";
import { SUPERVISOR_ARGUMENT } from "./runtime/rpc/protocol.ts";
import { exit } from "./sys/exit.ts";
import { HANDOVER_VARIABLE, handover } from "./sys/handover.ts";
import { standardizeUmask } from "./sys/umask.ts";

standardizeUmask();
delete process.env[HANDOVER_VARIABLE];

async function main(words: string[]): Promise<number> {
  if (words[0] === SUPERVISOR_ARGUMENT) {
    await (await import("./runtime/supervisor/main.ts")).supervise();
    return 0;
  }
  if (words[0] === WORKER_ARGUMENT) {
    await (await import("./engine/worker/main.ts")).work();
    return 0;
  }
  if (words[0] === SERVER_ARGUMENT) {
    await (await import("./api/child.ts")).serveForParent();
    return 0;
  }
  if (words[0] === STORE_OWNERS_ARGUMENT && words[1] && handover) {
    (await import("./runtime/owners/to-stored.ts")).makeOwnersStored(words[1]);
    return 0;
  }
  // The supervisor's boot is the longest part of a run, so it begins before the command is even loaded.
  // If that fails, the command meets the same failure and reports it.
  const runs = words[0] === "run" && !words.includes("--help") && !handover && !isStartedAsCompose();
  const spawner = runs ? await import("./runtime/rpc/spawn.ts") : undefined;
  using _spare = await spawner?.prepareSupervisor().catch(() => undefined);
  return await (await import("./commands/cli/dispatch.ts")).dispatch(words);
}

main(commandLine()).then(exit);
