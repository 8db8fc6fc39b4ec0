// This terminal, or these pipes, joined to a process in a container.

import { constants } from "node:os";
import type { Context } from "../../../base/context.ts";
import { CubbyError } from "../../../base/errors.ts";
import { sleep } from "../../../base/timers.ts";
import { clientConfig } from "../../../engine/client/config.ts";
import type { Attachment, InputSource, StreamRequest } from "../../../engine/containers/attachment.ts";
import { parseDetachKeys } from "../../../engine/containers/detach-keys.ts";
import { killContainer } from "../../../engine/containers/stop.ts";
import { exit } from "../../../sys/exit.ts";
import { unblockSignal } from "../../../sys/signals.ts";
import { makeRaw, type TerminalSize, terminalSize } from "../../../sys/terminal.ts";
import { reportFailure } from "../../cli/failure.ts";
import { STDERR, STDOUT, write, writeWithoutBlocking } from "../../cli/output.ts";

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

interface Target {
  id: string;
  name: string;
}

function ownSize(): TerminalSize | undefined {
  return terminalSize(STDOUT) ?? terminalSize(STDIN);
}

/** A first process with no handler ignores Ctrl-C, and the user must still get the terminal back. */
function giveUpOn({ name }: Target): never {
  const hint = `The container may still run: end it with 'cubby kill ${name}'.`;
  exit(reportFailure(new CubbyError("GAVE_UP", "got 3 SIGTERM/SIGINTs, forcefully exiting", { hint })));
}

/** A terminal that hangs up does not detach: SIGHUP decides what happens then. */
async function* keystrokes(): AsyncGenerator<Uint8Array> {
  yield* process.stdin;
  await new Promise(() => {});
}

export class Session {
  readonly #streams: Required<Streams>;
  readonly #detachKeys: string;
  readonly #proxySignals: boolean;

  /** Checks what it is given, so it comes before anything is created. */
  constructor(streams: Streams, flags: SessionFlags) {
    this.#streams = { stdout: true, stderr: true, ...streams };
    this.#detachKeys = flags["detach-keys"] || (streams.tty && clientConfig().detachKeys) || "";
    parseDetachKeys(this.#detachKeys, flags["detach-keys"] ? undefined : "detachKeys in config.json");
    this.#proxySignals = flags["sig-proxy"] ?? true;
    if (streams.tty && streams.stdin && !terminalSize(STDIN)) {
      throw new CubbyError("NOT_A_TERMINAL", "the input device is not a TTY", { hint: "Leave out -t.", exitCode: 1 });
    }
  }

  /** Resolves with the process's exit status, or with 0 when the user detaches. */
  async run(
    context: Context,
    container: Target,
    open: (streams: StreamRequest) => Promise<Attachment>,
  ): Promise<number> {
    const { stdin, stdout, stderr, tty } = this.#streams;
    const opening = open({ stdin, stdout, stderr, size: tty ? ownSize() : undefined, detachKeys: this.#detachKeys });
    this.#forwardSignals(context, container, opening);
    const attachment = await opening;
    using terminal = new DisposableStack();
    const end = await attachment.stream(
      (stream, chunk) => writeWithoutBlocking(stream === "stdout" ? STDOUT : STDERR, chunk),
      stdin ? this.#input(terminal) : undefined,
    );
    // The host's prompt would follow the container's on one line.
    if (end.kind === "detached" && end.byKeys) write(STDERR, "\r\n");
    return end.kind === "exited" ? end.exitCode : 0;
  }

  #input(terminal: DisposableStack): InputSource {
    if (!this.#streams.tty) return { fd: STDIN };
    const restore = makeRaw(STDIN);
    process.on("exit", restore); // a signal or a closed pipe ends the process from where it is
    terminal.defer(() => process.off("exit", restore));
    terminal.defer(restore);
    return keystrokes();
  }

  #forwardSignals(context: Context, container: Target, opening: Promise<Attachment>): void {
    const send = (request: (attachment: Attachment) => Promise<void>): Promise<void> =>
      opening.then(request).catch(() => {});
    const { tty } = this.#streams;
    let stops = 0;
    const forward = (signal: string): void => {
      const sent = send(() => killContainer(context, { name: container.id, signal }));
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
      if (size) send((attachment) => attachment.resize(size));
    });
  }
}
