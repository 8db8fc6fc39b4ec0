import { createWebSocketStream, type WebSocket, WebSocketServer } from "ws";
import { HttpError } from "./errors.ts";
import type { Exchange } from "./exchange.ts";
import type { Streams } from "./hijack.ts";

const LARGEST_MESSAGE = 16 << 20;

/** Both outputs go out unframed. It is closed when the context ends. */
export async function acceptWebSocket({ context, request, response, connection, version }: Exchange): Promise<Streams> {
  const server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: LARGEST_MESSAGE });
  const socket = await new Promise<WebSocket>((resolve, reject) => {
    server.on("wsClientError", ({ message }) => reject(new HttpError(400, `invalid WebSocket request: ${message}`)));
    connection.once("close", () => reject(context.signal.reason));
    server.handleUpgrade(request, connection, Buffer.alloc(0), resolve);
  });
  response.detachSocket(connection);
  context.resources.defer(() => socket.close(1000));
  const input = createWebSocketStream(socket).on("error", () => {});
  return {
    input,
    output(_stream, chunk) {
      socket.send(Buffer.from(chunk), { binary: version >= 28 });
      return connection.drained();
    },
  };
}
