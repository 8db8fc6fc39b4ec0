// The answering side of protocol.ts.
import { Channel } from "../../sys/channel.ts";
import { FRAME, frameHeader, type Message, type Request } from "../rpc/protocol.ts";

const LONGEST_REQUEST = 16 << 20;

export class Peer {
  readonly channel: Channel;
  #finished = false;

  constructor(fd: number) {
    this.channel = new Channel(fd);
  }

  /** Undefined when the client left, or sent something else. A client sends stdin only after the first reply. */
  readRequest(): Promise<Request | undefined> {
    const chunks: Buffer[] = [];
    let size = 0;
    return new Promise((resolve) => {
      const data = (chunk: Buffer): void => {
        chunks.push(Buffer.from(chunk));
        size += chunk.length;
        if (!chunk.includes("\n") && size < LONGEST_REQUEST) return;
        this.channel.pause();
        try {
          resolve(JSON.parse(Buffer.concat(chunks).toString()) as Request);
        } catch {
          resolve(undefined);
        }
      };
      this.channel.read({ data, end: () => resolve(undefined) });
    });
  }

  /** A promise means that the client is not keeping up, and settles when it has. */
  sendFrame(kind: number, payload: Buffer): Promise<void> | undefined {
    if (this.#finished) return undefined;
    this.channel.write(frameHeader(kind, payload.length));
    return this.channel.write(payload);
  }

  send(message: Message): void {
    this.sendFrame(FRAME.message, Buffer.from(JSON.stringify(message)));
  }

  /** Resolves when the client ends its side. What it sends until then is dropped. */
  inputEnded(): Promise<void> {
    return new Promise((end) => this.channel.read({ data() {}, end }));
  }

  /** Sends the last message. Unread stdin is drained, since closing on it would reset the client's connection. */
  finish(message: Message): void {
    if (this.#finished) return;
    this.send(message);
    this.#finished = true;
    Promise.all([this.channel.endWriting(), this.inputEnded()]).then(() => this.channel.close());
  }
}
