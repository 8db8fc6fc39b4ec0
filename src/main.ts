import { dispatch } from "./commands/cli/dispatch.ts";
import { commandLine } from "./commands/cli/process-arguments.ts";

// Modes in the store and in containers must not depend on the caller's umask. The store's own folder is 0700.
process.umask(0o022);

dispatch(commandLine()).then((status) => process.exit(status));
