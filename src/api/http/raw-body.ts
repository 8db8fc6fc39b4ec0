// The body of a request whose connection Node's HTTP parser has handed over. What follows the body stays unread.
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { CubbyError } from "../../base/errors.ts";

const PIECE_BYTES = 16 << 10;
const LONGEST_LINE = 256;

function malformed(): CubbyError {
  return new CubbyError("BAD_VALUE", "the request's body is cut short, or its chunks are malformed");
}

function changed(socket: Socket): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      socket.off("readable", done).off("end", done).off("close", done);
      resolve();
    };
    socket.on("readable", done).on("end", done).on("close", done);
  });
}

async function* readBytes(socket: Socket, count: number): AsyncGenerator<Buffer> {
  for (let left = count; left > 0; ) {
    const piece: Buffer | null = socket.read(Math.min(left, socket.readableLength || 1, PIECE_BYTES));
    left -= piece?.length ?? 0;
    if (piece) yield piece;
    else if (socket.readable) await changed(socket);
    else throw malformed();
  }
}

async function readLine(socket: Socket): Promise<string> {
  let line = "";
  for await (const [byte] of readEach(socket)) {
    if (byte === 0x0a) return line.trim();
    line += String.fromCharCode(byte ?? 0);
  }
  throw malformed();
}

async function* readEach(socket: Socket): AsyncGenerator<Buffer> {
  for (let count = 0; count < LONGEST_LINE; count++) yield* readBytes(socket, 1);
}

export async function* rawBody({ headers, socket }: IncomingMessage): AsyncGenerator<Buffer> {
  if (!headers["transfer-encoding"]) return yield* readBytes(socket, Number(headers["content-length"] ?? 0));
  for (let size = -1; size !== 0; await readLine(socket)) {
    size = Number.parseInt(await readLine(socket), 16);
    if (!(size >= 0)) throw malformed();
    yield* readBytes(socket, size);
  }
}
