import { toBytes } from "../../base/bytes.ts";
import { tolerate } from "../../base/errors.ts";
import { attachContainer, inspectStreams, resizeContainer } from "../../engine/containers/attach.ts";
import { containerLogs } from "../../engine/containers/logs.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { type Exchange, readUnchecked } from "../http/exchange.ts";
import { hijack, type Streams } from "../http/hijack.ts";
import type { Query } from "../http/query.ts";
import { route } from "../http/route.ts";

export function terminalSize(query: Query): TerminalSize {
  return { rows: query.integer("h", 0, 0xffff) ?? 0, columns: query.integer("w", 0, 0xffff) ?? 0 };
}

/** `open` answers the request, once nothing can be refused or missed any more. */
async function attach(exchange: Exchange, byDefault: boolean, open: (tty: boolean) => Promise<Streams>): Promise<void> {
  const { context, query, connection } = exchange;
  const { id: name, tty, openStdin } = inspectStreams(context, exchange);
  const wants = (stream: string): boolean => query.flag(stream, byDefault);
  const wanted = { name, stdin: wants("stdin"), stdout: wants("stdout"), stderr: wants("stderr") };
  const attachment = query.flag("stream")
    ? await attachContainer(context, { ...wanted, detachKeys: query.text("detachKeys") })
    : undefined;
  const { input, output } = await open(tty);
  connection.keepsInput = wanted.stdin && openStdin;
  if (query.flag("logs")) {
    const log = tolerate(["NO_LOGS"], () => containerLogs(context, { ...wanted, until: attachment?.since }));
    for await (const entries of log?.batches ?? [])
      for (const entry of entries) await output(entry.stream, toBytes(entry.log));
  }
  await attachment?.stream(output, input);
}

async function attachByHijacking(exchange: Exchange): Promise<void> {
  // dockerode repeats the parameters in a body, which is not input.
  if (exchange.request.headers["content-length"] && exchange.request.headers["content-type"]?.includes("json"))
    await readUnchecked(exchange, "the body");
  await attach(exchange, false, (tty) => hijack(exchange, !tty));
}

/** Before 1.42, a WebSocket had all three streams whatever the parameters said. */
async function attachByWebSocket(exchange: Exchange): Promise<void> {
  const { acceptWebSocket } = await import("../http/websocket.ts");
  await attach(exchange, exchange.version < 42, () => acceptWebSocket(exchange));
}

export const attachRoutes = [
  route("POST /containers/{name}/attach", attachByHijacking, { hijacks: true }),
  route("GET /containers/{name}/attach/ws", attachByWebSocket, { hijacks: true }),
  route("POST /containers/{name}/resize", ({ context, name, query }) =>
    resizeContainer(context, { name, size: terminalSize(query) }),
  ),
];
