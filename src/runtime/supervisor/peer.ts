// The answering side of protocol.ts.
import type { Socket } from "node:net";
import { FRAME, frameHeader, type Reply, type Request } from "./protocol.ts";

const LONGEST_REQUEST = 16 << 20;

export class Peer {
  readonly socket: Socket;
  readonly closed: Promise<void>;

  constructor(socket: Socket) {
    this.socket = socket.on("error", () => {});
    this.closed = new Promise((resolve) => socket.once("close", () => resolve()));
  }

  /** Undefined when the client left, or sent something else. Leaves the socket paused at the first byte of stdin. */
  readRequest(): Promise<Request | undefined> {
    const chunks: Buffer[] = [];
    return new Promise((resolve) => {
      const take = (chunk: Buffer): void => {
        const end = chunk.indexOf("\n");
        chunks.push(end < 0 ? chunk : chunk.subarray(0, end));
        if (end < 0 && this.socket.bytesRead < LONGEST_REQUEST) return;
        this.socket.pause().off("data", take);
        if (end >= 0 && end + 1 < chunk.length) this.socket.unshift(chunk.subarray(end + 1));
        try {
          resolve(JSON.parse(Buffer.concat(chunks).toString()) as Request);
        } catch {
          resolve(undefined);
        }
      };
      const gone = (): void => resolve(undefined);
      this.socket.on("data", take).once("end", gone).once("close", gone);
    });
  }

  /** False when the client is not keeping up. */
  sendFrame(kind: number, payload: Buffer): boolean {
    if (!this.socket.writable) return true;
    this.socket.cork();
    this.socket.write(frameHeader(kind, payload.length));
    this.socket.write(payload);
    this.socket.uncork();
    return this.socket.writableLength < this.socket.writableHighWaterMark;
  }

  send(reply: Reply): void {
    this.sendFrame(FRAME.message, Buffer.from(JSON.stringify(reply)));
  }

  /** Sends the last message. Unread stdin is drained, since closing on it would cost the client what it has not read. */
  finish(reply: Reply): void {
    this.send(reply);
    this.socket.unpipe().end().resume();
  }
}
