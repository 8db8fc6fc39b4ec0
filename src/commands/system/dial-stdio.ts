import { Socket } from "node:net";
import { socketPair } from "../../sys/descriptors.ts";
import { rawSyscall } from "../../sys/syscall.ts";
import { defineCommand } from "../cli/command.ts";
import { STDOUT, writeWithoutBlocking } from "../cli/output.ts";
import { createServer } from "./api-server.ts";

const READER_POLL_MS = 500;

/** A poll for no event reports only an error or a hang-up. */
function hasLostReader(): boolean {
  return rawSyscall("ppoll", Int32Array.of(STDOUT, 0), 1, new BigInt64Array(2), null, 0) > 0;
}

export const command = defineCommand({
  summary: "Serve Docker's Engine API on stdin and stdout, as DOCKER_HOST=ssh://… expects",
  usage: "",
  example: "system dial-stdio",
  args: [0, 0],
  flags: {},
  namespace: "preferred",
  async run() {
    const [near, far] = socketPair("stream");
    const client = new Socket({ fd: near, allowHalfOpen: true });
    const served = createServer().serveOne(far);
    // The server may close before it has read all, and the answer that it gave must still go out.
    process.stdin.on("error", () => client.end()).pipe(client.on("error", () => {}));
    using _poll = setInterval(() => hasLostReader() && client.destroy(), READER_POLL_MS);
    const answer = async (): Promise<void> => {
      for await (const chunk of client) await writeWithoutBlocking(STDOUT, chunk);
    };
    await Promise.all([served, answer().catch(() => {})]);
  },
});
