// A process's stdio, shared between its log and any number of attached clients.

import { StdioPipes } from "../../sandbox/pipes.ts";
import type { StartedProcess, Stdio } from "../../sandbox/spec.ts";
import { Channel } from "../../sys/channel.ts";
import { resizeTerminal, type TerminalSize } from "../../sys/terminal.ts";
import { stopOptimizing } from "../../sys/v8-flags.ts";
import type { StreamName } from "../logs/lines.ts";
import { type AttachOptions, FRAME } from "../rpc/protocol.ts";
import type { Peer } from "./peer.ts";

export interface StreamOptions {
  tty: boolean;
  stdin: boolean;
  /** The end of a client's stdin ends the process's. Otherwise it only detaches that client. */
  stdinOnce: boolean;
  size?: TerminalSize;
  /**
   * Sees all output, and must copy what it keeps. `watched` says that a client from before `flow` gets it too.
   * A promise holds the rest back until it settles.
   */
  onOutput?: (stream: StreamName, chunk: Buffer, watched: boolean) => Promise<void> | void;
}

/** How long, and for how much, to wait for output that a process's children write after it has ended. */
const LINGER = { milliseconds: 2000, bytes: 4 << 20 };

/** A little more output than this makes V8 start its optimizers. */
const CHUNKS_BEFORE_OPTIMIZER = 32;
let chunksDelivered = 0;

export class ProcessStreams {
  readonly #options: StreamOptions;
  readonly #outputs = new Map<StreamName, Channel>();
  readonly #clients = new Map<Peer, AttachOptions>();
  #firstClients = new WeakSet<Peer>();
  readonly #lags = new Set<Promise<void>>();
  #input: Channel | undefined;
  #terminal: Channel | undefined;
  #onLateOutput: ((bytes: number) => void) | undefined;

  constructor(options: StreamOptions) {
    this.#options = options;
  }

  /** Starts the process. Its output waits until `flow`, so that a first client can attach and miss nothing. */
  async start<T extends StartedProcess>(launch: (stdio: Stdio) => Promise<T>): Promise<T> {
    if (this.#options.tty) {
      const started = await launch({ terminal: this.#options.size ?? { rows: 0, columns: 0 } });
      this.#terminal = new Channel(started.terminal as number);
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
      for (const channel of [pipes.stdin, pipes.stdout, pipes.stderr]) channel?.close();
      throw error;
    } finally {
      pipes.closeTheirs();
    }
  }

  flow(): void {
    this.#firstClients = new WeakSet(this.#clients.keys());
    for (const [name, output] of this.#outputs) {
      // Closing a pty's master would hang up a process that has merely closed its stdio.
      const end = (): void => (output === this.#terminal && !this.#onLateOutput ? undefined : output.close());
      output.read({ data: (chunk) => this.#deliver(name, chunk), end });
    }
  }

  #deliver(name: StreamName, chunk: Buffer): void {
    if (++chunksDelivered === CHUNKS_BEFORE_OPTIMIZER) stopOptimizing();
    let watched = false;
    for (const [peer, wanted] of this.#clients) {
      if (wanted[name]) this.#holdFor(peer.sendFrame(FRAME[name], chunk));
      watched ||= wanted[name] && peer.channel.isWritable && this.#firstClients.has(peer);
    }
    this.#holdFor(this.#options.onOutput?.(name, chunk, watched) ?? undefined);
    this.#onLateOutput?.(chunk.length);
  }

  #holdFor(lag: Promise<void> | undefined): void {
    if (!lag || this.#onLateOutput || this.#lags.has(lag)) return;
    this.#lags.add(lag);
    for (const output of this.#outputs.values()) output.pause();
    lag.then(() => {
      this.#lags.delete(lag);
      if (this.#lags.size === 0) for (const output of this.#outputs.values()) output.resume();
    });
  }

  attach(peer: Peer, wanted: AttachOptions): void {
    const { channel } = peer;
    this.#clients.set(peer, wanted);
    channel.closed.then(() => this.#clients.delete(peer));
    if (wanted.size) this.resize(wanted.size);
    const input = wanted.stdin ? this.#input : undefined;
    if (!input) {
      // This client ends its side only by leaving.
      peer.inputEnded().then(() => channel.close());
      return;
    }
    const holdFor = (lag: Promise<void> | undefined): void => {
      if (lag) channel.pause();
      lag?.then(() => channel.resume());
    };
    const data = (chunk: Buffer): void => holdFor(input.write(chunk));
    const divert = (fd: number): boolean => {
      const taken = !this.#terminal && input.splice(fd);
      if (typeof taken !== "boolean") holdFor(taken);
      return taken !== false;
    };
    const end = (): void => {
      if (this.#options.stdinOnce && !this.#terminal) input.flushed().then(() => input.close());
      else peer.finish({});
    };
    channel.read({ data, end, divert });
  }

  resize(size: TerminalSize): void {
    if (this.#terminal?.isOpen) resizeTerminal(this.#terminal.fd, size);
  }

  /** After the process has ended: takes the rest of its output, without waiting for slow clients. */
  async drain(): Promise<void> {
    const outputs = [...this.#outputs.values()];
    let timer: NodeJS.Timeout | undefined;
    let late = 0;
    await new Promise<unknown>((resolve) => {
      this.#onLateOutput = (bytes) => {
        late += bytes;
        if (late > LINGER.bytes) resolve(undefined);
      };
      if (outputs.every((output) => output.ended)) return resolve(undefined);
      timer = setTimeout(() => setImmediate(resolve), LINGER.milliseconds);
      for (const output of outputs) output.resume();
      Promise.all(outputs.map((output) => output.closed)).then(resolve);
    });
    clearTimeout(timer);
    for (const channel of [this.#input, this.#terminal]) channel?.close();
    // Children that live on must not die of SIGPIPE, so their output is still read, and dropped.
    for (const output of outputs) output.read({ data() {}, end: () => output.close() });
  }

  /** Tells every client the exit status. */
  dismiss(exitCode: number): void {
    for (const peer of this.#clients.keys()) peer.finish({ exitCode });
    this.#clients.clear();
  }
}
