import { commandLine } from "./commands/cli/process-arguments.ts";
import { SUPERVISOR_ARGUMENT } from "./runtime/supervisor/protocol.ts";
import { acceptBytePaths } from "./sys/byte-paths.ts";

// Modes in the store and in containers must not depend on the caller's umask. The store's own folder is 0700.
process.umask(0o022);
acceptBytePaths();

async function main(words: string[]): Promise<number> {
  if (words[0] !== SUPERVISOR_ARGUMENT) return (await import("./commands/cli/dispatch.ts")).dispatch(words);
  await (await import("./runtime/supervisor/main.ts")).supervise();
  return 0;
}

main(commandLine()).then((status) => process.exit(status));
