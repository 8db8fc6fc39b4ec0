// A caller's hold on the streams of a process in a container.

import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { nowNs } from "../../base/units.ts";
import { askSupervisor } from "../../runtime/container/control.ts";
import { type Container, containerPath } from "../../runtime/records/containers.ts";
import { type OutputSink, SupervisorConnection } from "../../runtime/rpc/client.ts";
import type { AttachOptions } from "../../runtime/rpc/protocol.ts";
import type { WaitingClient } from "../../runtime/rpc/waiting-clients.ts";
import type { Channel } from "../../sys/channel.ts";
import { close, duplicate, pump, shutDownWriting } from "../../sys/descriptors.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { DetachWatcher, parseDetachKeys } from "./detach-keys.ts";

export interface StreamRequest extends AttachOptions {
  /** What detaches from a terminal: "ctrl-p,ctrl-q" by default. */
  detachKeys?: string;
}

export interface AttachRequest extends StreamRequest {
  name: string;
}

/**
 * An iterable is read only as fast as the process takes it, and is left open for its owner to end.
 * A descriptor is copied faster, by a thread that lasts until the descriptor ends, and is not searched for detach keys.
 */
export type InputSource = AsyncIterable<Uint8Array> | { fd: number };

export type AttachmentEnd =
  | { kind: "exited"; exitCode: number }
  /** The process goes on. `byKeys` is false when it was the end of the input that detached. */
  | { kind: "detached"; byKeys: boolean }
  /** The container was removed before it started. */
  | { kind: "removed" };

export interface AttachmentOptions {
  streams: AttachOptions;
  tty: boolean;
  detachKeys: Buffer;
  /** As the supervisor knows it. */
  execId?: string;
  since?: bigint;
}

export function streamOptions(request: StreamRequest, tty: boolean): AttachmentOptions {
  const { stdin, stdout, stderr, size, detachKeys = "" } = request;
  return { streams: { stdin, stdout, stderr, size }, tty, detachKeys: parseDetachKeys(detachKeys) };
}

export function attachOptions({ config }: Container, request: StreamRequest): AttachmentOptions {
  return streamOptions({ ...request, stdin: request.stdin && config.OpenStdin }, config.Tty);
}

/** Resolves when the input has ended, with whether that was by the detach keys. */
async function copyInput(input: InputSource, channel: Channel, watcher?: DetachWatcher): Promise<boolean> {
  if (!(Symbol.asyncIterator in input)) {
    const own = duplicate(channel.fd); // the thread may outlast the channel
    await pump(input.fd, own);
    close(own);
    return false;
  }
  // Not `for await`: leaving one destroys a Node stream, which may be the socket that also carries the output.
  for (const chunks = input[Symbol.asyncIterator](); channel.isOpen; ) {
    const { done, value } = await chunks.next();
    if (done) break;
    const chunk = Buffer.from(value.buffer, value.byteOffset, value.length);
    const { pass, detach } = watcher?.filter(chunk) ?? { pass: chunk, detach: false };
    await channel.write(pass);
    if (detach) return true;
  }
  return false;
}

/** It ends with `stream`, or else with its context. Until `stream` is called, output is held back and none is lost. */
export class Attachment {
  /** Output from before this time, in nanoseconds since 1970, is only in the log. */
  readonly since: bigint;
  readonly #context: Context;
  readonly #container: Container;
  readonly #source: SupervisorConnection | WaitingClient;
  readonly #options: AttachmentOptions;

  constructor(
    context: Context,
    container: Container,
    source: SupervisorConnection | WaitingClient,
    options: AttachmentOptions,
  ) {
    this.#context = context;
    this.#container = container;
    this.#source = context.resources.use(source);
    this.#options = options;
    this.since = options.since ?? nowNs();
  }

  /** With a terminal, all output comes as "stdout". */
  get tty(): boolean {
    return this.#options.tty;
  }

  async resize(size: TerminalSize): Promise<void> {
    await askSupervisor(this.#container.id, { op: "resize", size, execId: this.#options.execId }, this.#context.signal);
  }

  /** `input` is read only if stdin is attached. A sink that returns a promise holds the process back until it settles. */
  async stream(output: OutputSink, input?: InputSource): Promise<AttachmentEnd> {
    const source = this.#source;
    using connection = source instanceof SupervisorConnection ? source : await source.accept(this.#context.signal);
    const { channel } = connection;
    const ends = [this.#receive(connection, output)];
    if (input && this.#options.streams.stdin) ends.push(this.#send(input, channel));
    try {
      return await Promise.race(ends);
    } finally {
      if (channel.isOpen) shutDownWriting(channel.fd); // closing would not, while a thread has a duplicate
    }
  }

  async #receive(connection: SupervisorConnection, output: OutputSink): Promise<AttachmentEnd> {
    const end = await connection.receive(output);
    if (end?.exitCode !== undefined) return { kind: "exited", exitCode: end.exitCode };
    if (end) return { kind: "detached", byKeys: false };
    const { id, name } = this.#container;
    if (connection !== this.#source && !existsSync(containerPath(id))) return { kind: "removed" };
    throw new CubbyError("SUPERVISOR_DIED", `the supervisor of ${name} ended unexpectedly`, {
      hint: "Start the container again.",
      exitCode: 125,
    });
  }

  /** Resolves only if the input ends the attachment. A source that fails has ended. */
  async #send(input: InputSource, channel: Channel): Promise<AttachmentEnd> {
    const { streams, tty, detachKeys } = this.#options;
    const byKeys = await copyInput(input, channel, tty ? new DetachWatcher(detachKeys) : undefined).catch(() => false);
    if (!byKeys) await channel.endWriting();
    return byKeys || !(streams.stdout || streams.stderr) ? { kind: "detached", byKeys } : new Promise(() => {});
  }
}
