// Asks other name servers, over the transport that the container used.
import { createSocket } from "node:dgram";
import { createConnection, Socket } from "node:net";
import { type Family, familyOf } from "../../base/ip.ts";
import { socketAddress, type Transport } from "../../sys/sockets.ts";
import { rawSyscall } from "../../sys/syscall.ts";
import { framed, isAnswerTo, readMessages, STATUS, statusOf } from "./message.ts";

const PORT = 53;
/** How long a server has before the next is asked too, and how long all have together. */
const HEAD_START_MS = 1000;
const DEADLINE_MS = 10_000;

export interface Destination {
  address: string;
  port: number;
}

/** Reaches what a container can, as the container would. */
export interface Dialer {
  openSocket(family: Family, transport: Transport): number;
  /** Where such a socket really finds that port, if anywhere. */
  locate(address: string, port: number, transport: Transport): Destination | undefined;
}

type Ask = (query: Buffer, server: Destination, held: DisposableStack, inside?: Dialer) => Promise<Buffer | undefined>;

const askByDatagram: Ask = (query, server, held, inside) =>
  new Promise((resolve, reject) => {
    const family = familyOf(server.address);
    const socket = held.adopt(createSocket(`udp${family}`), (opened) => opened.close());
    socket.on("error", reject).on("message", (answer) => isAnswerTo(query, answer) && resolve(answer));
    if (inside) socket.bind({ fd: inside.openSocket(family, "udp") });
    socket
      .on("connect", () => socket.send(query, (error) => error && reject(error)))
      .connect(server.port, server.address);
  });

function connectInside(server: Destination, inside: Dialer): Socket {
  const fd = inside.openSocket(familyOf(server.address), "tcp");
  const name = socketAddress(server.address, server.port);
  rawSyscall("connect", fd, name, name.length); // a failure shows at the first write
  return new Socket({ fd });
}

const askByStream: Ask = async (query, server, held, inside) => {
  const socket = inside ? connectInside(server, inside) : createConnection(server.port, server.address);
  held.defer(() => socket.destroy());
  socket.on("error", () => {}).write(framed(query));
  for await (const answer of readMessages(socket)) if (isAnswerTo(query, answer)) return answer;
  return undefined;
};

/** The first real answer, else the last refusal, else nothing. With `inside`, the sockets are the container's own. */
export async function forward(
  query: Buffer,
  transport: Transport,
  servers: string[],
  inside?: Dialer,
): Promise<Buffer | undefined> {
  using held = new DisposableStack();
  const after = (ms: number): Promise<undefined> =>
    new Promise((resolve) =>
      held.adopt(
        setTimeout(() => resolve(undefined), ms),
        clearTimeout,
      ),
    );
  const deadline = after(DEADLINE_MS);
  const found = Promise.withResolvers<Buffer>();
  const attempts: Promise<undefined>[] = [];
  let refusal: Buffer | undefined;
  const note = (answer: Buffer | undefined): undefined => {
    if (answer && (statusOf(answer) === STATUS.serverFailure || statusOf(answer) === STATUS.refused)) refusal = answer;
    else if (answer) found.resolve(answer);
  };
  for (const address of servers) {
    const server = inside ? inside.locate(address, PORT, transport) : { address, port: PORT };
    if (!server) continue;
    const attempt = (transport === "udp" ? askByDatagram : askByStream)(query, server, held, inside).then(
      note,
      () => undefined,
    );
    attempts.push(attempt);
    const answer = await Promise.race([found.promise, attempt, after(HEAD_START_MS)]);
    if (answer) return answer;
  }
  return (await Promise.race([found.promise, Promise.all(attempts).then(() => undefined), deadline])) ?? refusal;
}
