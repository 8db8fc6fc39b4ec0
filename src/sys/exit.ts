import { tolerate } from "../base/errors.ts";
import { addon } from "./addon.ts";

/**
 * Runs the listeners for "exit", and ends the process. `process.exit` alone can hang for ever: it waits for V8's
 * compiler threads, and one of them may be waiting for this thread to collect garbage.
 */
export function exit(status: number): never {
  process.on("exit", () => tolerate(["NO_EXECUTABLE_DIRECTORY", "NO_PROC"], () => addon().exit(status)));
  process.exit(status);
}
