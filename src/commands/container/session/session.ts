// This terminal, or these pipes, joined to a process in a container.
import { constants } from "node:os";
import { CubbyError } from "../../../base/errors.ts";
import { sleep } from "../../../base/timers.ts";
import { askSupervisor } from "../../../runtime/container/control.ts";
import type { Container } from "../../../runtime/records/containers.ts";
import type { SupervisorConnection } from "../../../runtime/rpc/client.ts";
import type { AttachOptions, Request } from "../../../runtime/rpc/protocol.ts";
import { pump } from "../../../sys/descriptors.ts";
import { exit } from "../../../sys/exit.ts";
import { unblockSignal } from "../../../sys/signals.ts";
import { makeRaw, type TerminalSize, terminalSize } from "../../../sys/terminal.ts";
import { reportFailure } from "../../cli/failure.ts";
import { STDERR, STDOUT, write, writeWithoutBlocking } from "../../cli/output.ts";
import { DetachWatcher, parseDetachKeys } from "./detach-keys.ts";

export const SIG_PROXY_FLAG = { type: "boolean", help: "Pass signals on to the container; true by default" } as const;

const STDIN = 0;
const FATAL_SIGNALS = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM"] as const;

export interface Streams {
  stdin: boolean;
  /** Both outputs are attached by default. */
  stdout?: boolean;
  stderr?: boolean;
  tty: boolean;
}

export interface SessionFlags {
  "detach-keys"?: string;
  "sig-proxy"?: boolean;
}

export interface Attachment {
  connection: SupervisorConnection;
  execId?: string;
}

function ownSize(): TerminalSize | undefined {
  return terminalSize(STDOUT) ?? terminalSize(STDIN);
}

/** A first process with no handler ignores Ctrl-C, and the user must still get the terminal back. */
function giveUpOn({ name }: Container): never {
  const hint = `The container may still run: end it with 'cubby kill ${name}'.`;
  exit(reportFailure(new CubbyError("GAVE_UP", "got 3 SIGTERM/SIGINTs, forcefully exiting", { hint })));
}

export class Session {
  readonly #streams: Required<Streams>;
  readonly #detachKeys: Buffer;
  readonly #proxySignals: boolean;

  /** Checks what it is given, so it comes before anything is created. */
  constructor(streams: Streams, flags: SessionFlags) {
    this.#streams = { stdout: true, stderr: true, ...streams };
    this.#detachKeys = parseDetachKeys(flags["detach-keys"] ?? "");
    this.#proxySignals = flags["sig-proxy"] ?? true;
    if (streams.tty && streams.stdin && !terminalSize(STDIN)) {
      throw new CubbyError("NOT_A_TERMINAL", "the input device is not a TTY", { hint: "Leave out -t.", exitCode: 1 });
    }
  }

  /** Resolves with the process's exit status, or with 0 when the user detaches. */
  async run(container: Container, open: (attach: AttachOptions) => Promise<Attachment>): Promise<number> {
    const { stdin, stdout, stderr, tty } = this.#streams;
    const opening = open({ stdin, stdout, stderr, size: tty ? ownSize() : undefined });
    this.#forwardSignals(container, opening);
    const { connection } = await opening;
    const detached = stdin ? this.#forwardInput(connection) : new Promise<never>(() => {});
    const ended = connection.receive((stream, chunk) =>
      writeWithoutBlocking(stream === "stdout" ? STDOUT : STDERR, chunk),
    );
    const reply = await Promise.race([ended, detached]);
    if (reply) return reply.exitCode ?? 0;
    throw new CubbyError("SUPERVISOR_DIED", `the supervisor of ${container.name} ended unexpectedly`, {
      hint: "Start the container again.",
      exitCode: 125,
    });
  }

  #forwardSignals(container: Container, opening: Promise<Attachment>): void {
    const send = (request: (attachment: Attachment) => Request): Promise<unknown> =>
      opening.then((attachment) => askSupervisor(container.id, request(attachment))).catch(() => {});
    const { tty } = this.#streams;
    let stops = 0;
    const forward = (signal: string): void => {
      const sent = send(() => ({ op: "kill", signal }));
      if ((signal === "SIGINT" || signal === "SIGTERM") && ++stops === 3)
        Promise.race([sent, sleep(1000)]).then(() => giveUpOn(container));
    };
    for (const signal of FATAL_SIGNALS) {
      // Leaving through `exit` restores the terminal.
      const leave = (): never => exit(128 + constants.signals[signal]);
      if (this.#proxySignals) process.on(signal, () => forward(signal));
      else if (tty) process.on(signal, leave);
    }
    if (this.#proxySignals) unblockSignal("SIGUSR1");
    if (!tty) return;
    process.on("SIGWINCH", () => {
      const size = ownSize();
      if (size) send(({ execId }) => ({ op: "resize", size, execId }));
    });
  }

  /** Resolves when the user detaches. */
  #forwardInput({ channel }: SupervisorConnection): Promise<{ exitCode: number }> {
    const { tty, stdout, stderr } = this.#streams;
    return new Promise((resolve) => {
      const leave = (): void => resolve({ exitCode: 0 });
      if (!tty) {
        pump(STDIN, channel.fd)
          .then(() => channel.endWriting())
          .then(() => !stdout && !stderr && leave());
        return;
      }
      process.on("exit", makeRaw(STDIN));
      const watcher = new DetachWatcher(this.#detachKeys);
      process.stdin.on("error", () => channel.endWriting());
      process.stdin.on("data", (chunk: Buffer) => {
        const { pass, detach } = watcher.filter(chunk);
        channel.write(pass);
        if (!detach) return;
        write(STDERR, "\r\n"); // the host's prompt would follow the container's on one line
        channel.flushed().then(leave);
      });
    });
  }
}
