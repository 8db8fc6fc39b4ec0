// A process's stdio, shared between its log and any number of attached clients.
import type { Readable, Writable } from "node:stream";
import type { TerminalSize } from "../../sys/terminal.ts";
import type { StreamName } from "../logs/lines.ts";
import { StdioPipes } from "../pipes.ts";
import type { StartedProcess, Stdio } from "../sandbox/spec.ts";
import type { Peer } from "./peer.ts";
import { type AttachOptions, FRAME } from "./protocol.ts";
import { Terminal } from "./terminal.ts";

export interface StreamOptions {
  tty: boolean;
  stdin: boolean;
  /** The end of a client's stdin ends the process's. Otherwise it only detaches that client. */
  stdinOnce: boolean;
  size?: TerminalSize;
  /** Sees all output, and must copy what it keeps. A promise holds the rest back until it settles. */
  onOutput?: (stream: StreamName, chunk: Buffer) => Promise<void> | void;
}

/** How long, and for how much, to wait for output that a process's children write after it has ended. */
const LINGER = { milliseconds: 2000, bytes: 4 << 20 };

/** Left to the collector, the chunks of a flood pile up to tens of megabytes. */
function free({ buffer, length }: Buffer): void {
  if (buffer instanceof ArrayBuffer && buffer.byteLength === length) buffer.transfer(0);
}

export class ProcessStreams {
  readonly #options: StreamOptions;
  readonly #outputs = new Map<StreamName, Readable>();
  readonly #clients = new Map<Peer, AttachOptions>();
  readonly #lagging = new Set<Peer | Promise<void>>();
  #input: Writable | undefined;
  #terminal: Terminal | undefined;
  #onLateOutput: ((bytes: number) => void) | undefined;

  constructor(options: StreamOptions) {
    this.#options = options;
  }

  /** Starts the process. Its output waits until `flow`, so that a first client can attach and miss nothing. */
  async start(launch: (stdio: Stdio) => Promise<StartedProcess>): Promise<StartedProcess> {
    if (this.#options.tty) {
      const started = await launch({ terminal: this.#options.size ?? { rows: 0, columns: 0 } });
      this.#terminal = new Terminal(started.terminal as number);
      if (this.#options.stdin) this.#input = this.#terminal;
      this.#outputs.set("stdout", this.#terminal);
      return started;
    }
    const pipes = new StdioPipes(this.#options.stdin);
    this.#input = pipes.stdin;
    this.#outputs.set("stdout", pipes.stdout).set("stderr", pipes.stderr);
    try {
      return await launch({ fds: pipes.theirs });
    } catch (error) {
      this.#destroy();
      throw error;
    } finally {
      pipes.closeTheirs();
    }
  }

  flow(): void {
    for (const [name, output] of this.#outputs) output.on("data", (chunk: Buffer) => this.#deliver(name, chunk));
  }

  #deliver(name: StreamName, chunk: Buffer): void {
    const taken = this.#options.onOutput?.(name, chunk);
    if (taken) this.#lagging.add(taken);
    taken?.then(() => this.#caughtUp(taken));
    for (const [peer, wanted] of this.#clients) {
      if (wanted[name] && !peer.sendFrame(FRAME[name], chunk)) this.#lagging.add(peer);
    }
    if (this.#onLateOutput) this.#onLateOutput(chunk.length);
    else if (this.#lagging.size > 0) for (const output of this.#outputs.values()) output.pause();
    if (this.#clients.keys().every((peer) => peer.socket.writableLength === 0)) free(chunk);
  }

  #caughtUp(reader: Peer | Promise<void>): void {
    if (this.#lagging.delete(reader) && this.#lagging.size === 0)
      for (const output of this.#outputs.values()) output.resume();
  }

  attach(peer: Peer, wanted: AttachOptions): void {
    const { socket } = peer;
    this.#clients.set(peer, wanted);
    socket.on("drain", () => this.#caughtUp(peer));
    socket.once("close", () => {
      this.#clients.delete(peer);
      this.#caughtUp(peer);
    });
    if (wanted.size) this.resize(wanted.size);
    const input = wanted.stdin ? this.#input : undefined;
    if (!input) {
      // This client ends its side only by leaving.
      socket.once("end", () => socket.destroy()).resume();
      return;
    }
    const endInput = (): void => {
      if (this.#options.stdinOnce && !this.#terminal) input.end();
      else peer.finish({});
    };
    socket.once("end", endInput).once("close", endInput).pipe(input, { end: false });
  }

  resize(size: TerminalSize): void {
    this.#terminal?.resize(size);
  }

  /** After the process has ended: takes the rest of its output, without waiting for slow clients. */
  async drain(): Promise<void> {
    const open = [...this.#outputs.values()].filter((output) => !output.readableEnded && !output.destroyed);
    let timer: NodeJS.Timeout | undefined;
    let late = 0;
    await new Promise<unknown>((resolve) => {
      timer = setTimeout(() => setImmediate(resolve), LINGER.milliseconds);
      this.#onLateOutput = (bytes) => {
        late += bytes;
        if (late > LINGER.bytes) resolve(undefined);
      };
      Promise.all(open.map((output) => new Promise((ended) => output.once("end", ended).resume()))).then(resolve);
    });
    clearTimeout(timer);
    // Children that live on must not die of SIGPIPE, so their output is still read, and dropped.
    for (const output of this.#outputs.values()) output.removeAllListeners("data").resume();
    if (this.#terminal) this.#destroy();
    else this.#input?.destroy();
  }

  #destroy(): void {
    for (const stream of [this.#input, ...this.#outputs.values()]) stream?.destroy();
  }

  /** Tells every client the exit status. */
  dismiss(exitCode: number): void {
    for (const peer of this.#clients.keys()) peer.finish({ exitCode });
    this.#clients.clear();
  }
}
