// As much of DNS's wire format (RFC 1035) as it takes to read a question and give a short answer.
import type { Socket } from "node:net";

export const TYPE = { a: 1, ptr: 12, aaaa: 28 } as const;
export const STATUS = { ok: 0, serverFailure: 2, refused: 5 } as const;

const HEADER_BYTES = 12;
const FLAG = {
  response: 0x8000,
  opcode: 0x7800,
  truncated: 0x0200,
  recursionDesired: 0x0100,
  recursionAvailable: 0x80,
};
/** Short, since a container that restarts may get another address. */
const TTL_SECONDS = 5;

export interface Question {
  /** In lower case, without the last dot. */
  name: string;
  type: number;
  /** The header and the question, as they came. */
  bytes: Buffer;
}

/** Undefined for anything but a well-formed query with one question. */
export function readQuestion(query: Buffer): Question | undefined {
  if (query.length < HEADER_BYTES || query.readUInt16BE(2) & FLAG.response || query.readUInt16BE(4) !== 1)
    return undefined;
  const labels: string[] = [];
  let offset = HEADER_BYTES;
  for (let length = query[offset++]; length; length = query[offset++]) {
    if (length > 63) return undefined;
    labels.push(query.toString("utf8", offset, offset + length));
    offset += length;
  }
  if (offset + 4 > query.length) return undefined;
  return {
    name: labels.join(".").toLowerCase(),
    type: query.readUInt16BE(offset),
    bytes: query.subarray(0, offset + 4),
  };
}

export function encodeName(name: string): Buffer {
  const labels = name
    .split(".")
    .filter(Boolean)
    .map((label) => Buffer.from(label).subarray(0, 63));
  return Buffer.concat([...labels.flatMap((label) => [Buffer.of(label.length), label]), Buffer.of(0)]);
}

/** `values` are the data of records of the question's own name and type. Those beyond `mostBytes` are left out. */
export function writeAnswer(
  { bytes, type }: Question,
  status: number,
  values: Buffer[] = [],
  mostBytes = 65535,
): Buffer {
  let room = mostBytes - bytes.length;
  const records = values.flatMap((value) => {
    const fields = Uint16Array.of(0xc000 | HEADER_BYTES, type, 1, 0, TTL_SECONDS, value.length);
    const record = Buffer.concat([Buffer.from(fields.buffer).swap16(), value]);
    room -= record.length;
    return room >= 0 ? [record] : [];
  });
  const answer = Buffer.concat([bytes, ...records]);
  const kept = bytes.readUInt16BE(2) & (FLAG.opcode | FLAG.recursionDesired);
  const truncated = records.length < values.length ? FLAG.truncated : 0;
  answer.writeUInt16BE(FLAG.response | FLAG.recursionAvailable | kept | truncated | status, 2);
  answer.writeUInt16BE(records.length, 6);
  return answer.fill(0, 8, HEADER_BYTES);
}

export function isAnswerTo(query: Buffer, answer: Buffer): boolean {
  return answer.length >= HEADER_BYTES && answer.readUInt16BE(0) === query.readUInt16BE(0);
}

export function statusOf(answer: Buffer): number {
  return answer.readUInt8(3) & 15;
}

/** Over TCP, each message follows its length. */
export function framed(message: Buffer): Buffer {
  return Buffer.concat([Buffer.of(message.length >> 8, message.length), message]);
}

export async function* readMessages(socket: Socket): AsyncGenerator<Buffer> {
  let held = Buffer.alloc(0);
  for await (const chunk of socket) {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 2 && held.length >= 2 + held.readUInt16BE(0)) {
      const end = 2 + held.readUInt16BE(0);
      yield held.subarray(2, end);
      held = held.subarray(end);
    }
  }
}
