// Enough of D-Bus to call one method of a peer, with no bus between. Libraries would name the wrong uid from inside
// the user namespace, and bring a whole object model for it.
import { connect } from "node:net";
import { CubbyError } from "../../base/errors.ts";

/** Writes itself at the end of a message, whose length decides the padding. */
export type Value = (message: number[]) => void;

const METHOD_CALL = 1;
const METHOD_RETURN = 2;
const ERROR = 3;
const PATIENCE_MS = 25_000;

function pad(message: number[], alignment: number): void {
  while (message.length % alignment !== 0) message.push(0);
}

function bytes(...values: number[]): Value {
  return (message) => void message.push(...values);
}

function sequence(alignment: number, values: Value[]): Value {
  return (message) => {
    pad(message, alignment);
    for (const value of values) value(message);
  };
}

function littleEndian(number: number): number[] {
  return [0, 8, 16, 24].map((shift) => (number >>> shift) & 0xff);
}

function signature(text: string): Value {
  return bytes(text.length, ...Buffer.from(text), 0);
}

export function uint32(number: number): Value {
  return sequence(4, [bytes(...littleEndian(number))]);
}

export function string(text: string): Value {
  return sequence(4, [uint32(Buffer.byteLength(text)), bytes(...Buffer.from(text), 0)]);
}

export function variant(type: string, value: Value): Value {
  return sequence(1, [signature(type), value]);
}

export function struct(...fields: Value[]): Value {
  return sequence(8, fields);
}

/** `alignment` is that of an element: 8 for structs. */
export function array(alignment: number, elements: Value[]): Value {
  return (message) => {
    uint32(0)(message);
    const lengthAt = message.length - 4;
    pad(message, alignment);
    const start = message.length;
    sequence(1, elements)(message);
    message.splice(lengthAt, 4, ...littleEndian(message.length - start));
  };
}

export interface MethodCall {
  path: string;
  interface: string;
  member: string;
  signature: string;
  body: Value[];
}

function encode(call: MethodCall): Buffer {
  const [header, body]: [number[], number[]] = [[], []];
  sequence(1, call.body)(body);
  const fields = [
    struct(bytes(1), variant("o", string(call.path))),
    struct(bytes(2), variant("s", string(call.interface))),
    struct(bytes(3), variant("s", string(call.member))),
    struct(bytes(8), variant("g", signature(call.signature))),
  ];
  sequence(1, [bytes(0x6c, METHOD_CALL, 0, 1), uint32(body.length), uint32(1), array(8, fields), struct()])(header);
  return Buffer.from([...header, ...body]);
}

/** True once the reply has come whole. Signals before it are passed over, and an error is thrown. */
function holdsReply(messages: Buffer): boolean {
  for (let rest = messages; rest.length >= 16; ) {
    const bodyAt = 16 + Math.ceil(rest.readUInt32LE(12) / 8) * 8;
    const end = bodyAt + rest.readUInt32LE(4);
    if (rest.length < end) break;
    if (rest[1] === METHOD_RETURN) return true;
    if (rest[1] === ERROR) throw new CubbyError("DBUS", rest.toString("utf8", bodyAt + 4, end - 1) || "it refused");
    rest = rest.subarray(end);
  }
  return false;
}

/** Resolves when the peer has accepted the call. */
export async function callPeer(socketPath: string, call: MethodCall): Promise<void> {
  const socket = connect(socketPath);
  socket.setTimeout(PATIENCE_MS, () => socket.destroy(new CubbyError("DBUS", "it does not answer")));
  // With no name given, the peer goes by the credentials of the socket.
  socket.write("\0AUTH EXTERNAL\r\nDATA\r\nBEGIN\r\n");
  let received = Buffer.alloc(0);
  let greeted = false;
  for await (const chunk of socket) {
    received = Buffer.concat([received, chunk]);
    const greeting = greeted ? undefined : /^DATA.*\r\nOK \w+\r\n/.exec(received.toString("latin1"));
    if (greeting) {
      greeted = true;
      received = received.subarray(greeting[0].length);
      socket.write(encode(call)); // not sooner: systemd can overlook a call that it read along with BEGIN
    }
    if (greeted && holdsReply(received)) return;
  }
  throw new CubbyError("DBUS", "it closed the connection");
}
