// Where a container's DNS queries arrive: at its gateways, through the relay, and at Docker's address inside it.
import type { Socket } from "node:net";
import { close, O_CLOEXEC, watch } from "../sys/descriptors.ts";
import type { Transport } from "../sys/sockets.ts";
import { rawSyscall } from "../sys/syscall.ts";
import type { ServerSockets } from "./name-sockets.ts";
import type { NetworkView } from "./network-view.ts";

const LARGEST_QUERY = 4096;
const MOST_STREAMS = 128;
const MOST_QUERIES = 1024;
const IDLE_STREAM_MS = 10_000;

export class NameService implements Disposable {
  readonly #view: NetworkView;
  readonly #held = new DisposableStack();
  readonly #streams = new Set<Socket>();
  #queries = 0;

  constructor(view: NetworkView) {
    this.#view = view;
  }

  /** Takes over the sockets, and returns their port. */
  serve({ udp, tcp, port }: ServerSockets): number {
    for (const fd of [...udp, tcp]) this.#held.adopt(fd, close);
    this.#held.defer(watch(tcp, "read", () => this.#accept(tcp)));
    for (const fd of udp) this.#held.defer(watch(fd, "read", () => this.#receive(fd)));
    return port;
  }

  #accept(listener: number): void {
    const fd = rawSyscall("accept4", listener, null, null, O_CLOEXEC);
    if (fd >= 0) this.answerStream(fd);
  }

  #receive(fd: number): void {
    const [query, sender] = [Buffer.alloc(LARGEST_QUERY), Buffer.alloc(16)];
    const size = rawSyscall("recvfrom", fd, query, query.length, 0, sender, Int32Array.of(sender.length));
    if (size < 0) return;
    this.answerDatagram(query.subarray(0, size), (answer) =>
      rawSyscall("sendto", fd, answer, answer.length, 0, sender, sender.length),
    );
  }

  /** Never rejects: nothing that a container sends may end its supervisor. */
  async #answer(query: Buffer, transport: Transport): Promise<Buffer | undefined> {
    if (this.#queries >= MOST_QUERIES) return undefined;
    this.#queries++;
    const answer = await import("./dns/resolve.ts")
      .then(({ resolve }) => resolve(query, transport, this.#view))
      .catch(() => undefined);
    this.#queries--;
    return this.#held.disposed ? undefined : answer;
  }

  answerDatagram(query: Buffer, reply: (answer: Buffer) => void): void {
    void this.#answer(query, "udp").then((answer) => answer && reply(answer));
  }

  /** Takes over the descriptor. */
  answerStream(fd: number): void {
    void this.#serve(new (process.getBuiltinModule("node:net").Socket)({ fd, allowHalfOpen: true }));
  }

  async #serve(socket: Socket): Promise<void> {
    if (this.#streams.size >= MOST_STREAMS) return void socket.destroy();
    this.#streams.add(socket);
    socket.on("error", () => {}).on("close", () => this.#streams.delete(socket));
    socket.setTimeout(IDLE_STREAM_MS, () => socket.destroy());
    const { framed, readMessages } = await import("./dns/message.ts");
    try {
      for await (const query of readMessages(socket)) {
        const answer = await this.#answer(query, "tcp");
        if (!answer) break;
        await new Promise((resolve) => socket.write(framed(answer), resolve));
      }
    } catch {
      // The client has gone.
    }
    socket.destroy();
  }

  [Symbol.dispose](): void {
    for (const socket of this.#streams) socket.destroy();
    this.#held.dispose();
  }
}
