import { ApiServer } from "../../api/server.ts";
import { createWriteStream } from "../../base/fs.ts";
import { printable, STDERR } from "../cli/output.ts";

/** A server in this process. A second signal ends it without waiting for stops and removals that are under way. */
export function createServer(idleSeconds?: number): ApiServer {
  // A stderr that is closed, or that nobody reads, costs only the warnings.
  const stderr = createWriteStream("", { fd: STDERR, autoClose: false }).on("error", () => {});
  const log = (message: string): void =>
    void (stderr.writableNeedDrain || stderr.write(`WARNING: ${printable(message)}\n`));
  const server = new ApiServer({ idleSeconds, log });
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.once(signal, () => server.stop());
  return server;
}
