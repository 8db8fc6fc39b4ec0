// Reads a query's question, writes a short answer, and frames messages for TCP.
import type { Socket } from "node:net";
import packet, { type DecodedPacket, type StringAnswer } from "dns-packet";

export const STATUS = { ok: 0, serverFailure: 2, refused: 5 } as const;

const HEADER_BYTES = 12;
const OPCODE_BITS = 0x7800;
/** Short, since a container that restarts may get another address. */
const TTL_SECONDS = 5;

export interface Question {
  /** In lower case, without the last dot. */
  name: string;
  type: string;
  query: DecodedPacket;
}

/** Undefined for anything but a well-formed query with one question. */
export function readQuestion(bytes: Buffer): Question | undefined {
  try {
    const query = packet.decode(bytes);
    const [question, second] = query.questions ?? [];
    if (query.type !== "query" || !question || second) return undefined;
    return { name: question.name.toLowerCase(), type: question.type, query };
  } catch {
    return undefined;
  }
}

/** dns-packet spells out each record's name. A pointer to the question's lets more addresses fit in a datagram. */
function encodeRecord(type: string, data: string): Buffer {
  const record = { name: ".", type, ttl: TTL_SECONDS, data } as StringAnswer;
  const afterName = packet.encode({ answers: [record] }).subarray(HEADER_BYTES + 1);
  return Buffer.concat([Buffer.of(0xc0, HEADER_BYTES), afterName]);
}

/** `values` are addresses or names, for records of the question's name and type. Those beyond `mostBytes` are left out. */
export function writeAnswer(
  { query, type }: Question,
  status: number,
  values: string[] = [],
  mostBytes = 65535,
): Buffer {
  const { id, flags: asked = 0, questions } = query;
  let room = mostBytes - packet.encodingLength({ questions });
  const records = values.flatMap((value) => {
    const record = encodeRecord(type, value);
    room -= record.length;
    return room >= 0 ? [record] : [];
  });
  const truncated = records.length < values.length ? packet.TRUNCATED_RESPONSE : 0;
  const flags = (asked & (OPCODE_BITS | packet.RECURSION_DESIRED)) | packet.RECURSION_AVAILABLE | truncated | status;
  const answer = Buffer.concat([packet.encode({ type: "response", id, flags, questions }), ...records]);
  answer.writeUInt16BE(records.length, 6);
  return answer;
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
