// TCP to a host that has several addresses. Node tries one at a time, and gives each up after 250 ms, so a distant host
// whose last address has no route is never reached. Here a slow attempt goes on beside the later ones (RFC 8305).
import { lookup } from "node:dns/promises";
import { connect, type Socket } from "node:net";

const STAGGER_MS = 250;

/** Families take turns, starting with the one that the resolver prefers. */
async function addressesOf(host: string): Promise<string[]> {
  const all = await lookup(host, { all: true });
  const families = [...Map.groupBy(all, ({ family }) => family).values()];
  return all.flatMap((_, turn) => families.flatMap((family) => family[turn]?.address ?? []));
}

export async function connectToAny(host: string, port: number, timeoutMs: number): Promise<Socket> {
  const waiting = await addressesOf(host);
  const { promise, resolve, reject } = Promise.withResolvers<Socket>();
  const attempts: Socket[] = [];
  const failures: NodeJS.ErrnoException[] = [];
  const attemptNext = (): void => {
    const address = waiting.shift();
    if (address === undefined) return;
    const socket = connect({ host: address, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 });
    attempts.push(socket.once("connect", () => resolve(socket)));
    socket.once("error", (failure) => {
      attemptNext();
      if (failures.push(failure) < attempts.length) return;
      // A family without a route says the least about the host.
      reject(failures.find(({ code }) => code !== "ENETUNREACH" && code !== "EADDRNOTAVAIL") ?? failure);
    });
  };
  const stagger = setInterval(attemptNext, STAGGER_MS);
  const deadline = setTimeout(reject, timeoutMs, Object.assign(new Error("timeout"), { code: "CONNECT_TIMEOUT" }));
  let winner: Socket | undefined;
  try {
    attemptNext();
    winner = await promise;
    return winner;
  } finally {
    waiting.length = 0;
    clearInterval(stagger);
    clearTimeout(deadline);
    for (const socket of attempts) if (socket !== winner) socket.destroy();
  }
}
