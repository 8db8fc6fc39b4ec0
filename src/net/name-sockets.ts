// The sockets of a container's name server.
import { debug } from "../base/diagnostics.ts";
import { reasonOf, tolerate } from "../base/errors.ts";
import { close } from "../sys/descriptors.ts";
import type { NetworkNamespace } from "../sys/network-namespace.ts";
import { bind, boundPort, enableOption, listen, setBufferSize, socketAddress, type Transport } from "../sys/sockets.ts";

export const EMBEDDED_ADDRESS = "127.0.0.11";
/** Room for a burst of queries, each of which takes about a kilobyte of it. */
export const BURST_BYTES = 1 << 20;
export const DNS_PORT = 53;
/** Most hosts limit a socket's buffer to 500 queries, so several share the port. */
const UDP_SOCKETS = 4;

type OpenSocket = NetworkNamespace["openSocket"];

/** The caller closes them. */
export interface ServerSockets {
  udp: number[];
  tcp: number;
  port: number;
}

/** At one port for both transports. With 0, the kernel chooses it. */
export function openServerSockets(openSocket: OpenSocket, address: string, wanted: number): ServerSockets {
  using undo = new DisposableStack();
  const open = (transport: Transport, port: number): number => {
    const fd = undo.adopt(openSocket(4, transport), close);
    if (wanted) enableOption(fd, "reuseAddress");
    if (transport === "udp") {
      enableOption(fd, "reusePort");
      setBufferSize(fd, "receive", BURST_BYTES);
    }
    bind(fd, socketAddress(address, port));
    return fd;
  };
  const tcp = open("tcp", wanted);
  const port = boundPort(tcp);
  const udp = Array.from({ length: UDP_SOCKETS }, () => open("udp", port));
  listen(tcp);
  undo.move();
  return { udp, tcp, port };
}

/** Leaves port 53 free where the kernel can redirect it. Elsewhere it is taken, unless the container may need it. */
export function openEmbeddedSockets(namespace: NetworkNamespace, servesDns = false): ServerSockets | undefined {
  const open = (port: number): ServerSockets =>
    openServerSockets((family, transport) => namespace.openSocket(family, transport), EMBEDDED_ADDRESS, port);
  let sockets: ServerSockets | undefined;
  try {
    sockets = open(0);
    namespace.redirectPort(EMBEDDED_ADDRESS, DNS_PORT, sockets.port);
    return sockets;
  } catch (error) {
    debug(`cannot redirect port ${DNS_PORT}: ${reasonOf(error)}`);
    for (const fd of sockets ? [...sockets.udp, sockets.tcp] : []) close(fd);
    return servesDns ? undefined : tolerate(["EADDRINUSE"], () => open(DNS_PORT));
  }
}
