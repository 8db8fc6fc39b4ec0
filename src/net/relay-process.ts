// Finds a network's relay. Whoever finds none starts one, so a relay that dies is back at once.
import { constants } from "node:fs";
import { tolerate } from "../base/errors.ts";
import { subnetOf } from "../base/ip.ts";
import { storeDirectory } from "../store/paths.ts";
import { close, fdPath, scoped } from "../sys/descriptors.ts";
import { openPath } from "../sys/files.ts";
import { readSysctl } from "../sys/kernel.ts";
import { nativeProgram, spawn, waitForExit } from "../sys/processes.ts";
import { connect } from "../sys/sockets.ts";
import { openListener, unixAddress, unixSocket } from "../sys/unix-sockets.ts";
import { type Gateway, LOCAL_CONGESTION_CONTROL } from "./gateway.ts";
import { OPTION, type Pool } from "./networks.ts";

function poolWords(pool: Pool | undefined): string[] {
  return pool ? [pool.Gateway, String(subnetOf(pool.Subnet).prefixLength)] : ["::", "128"];
}

/** As native/relay/pacing.c takes them. */
function pacingWords(): string[] {
  const usual = readSysctl("net.ipv4.tcp_congestion_control") ?? "";
  return usual.startsWith("bbr") ? [usual, LOCAL_CONGESTION_CONTROL] : ["", ""];
}

function startRelay({ network, namespace }: Gateway, listener: number): void {
  const loopback = network.options[OPTION.hostLoopback] === "true";
  const reach = network.internal ? "nothing" : loopback ? "loopback" : "outside";
  const argv = ["cubby-relay", reach, ...poolWords(network.ipv4), ...poolWords(network.ipv6), ...pacingWords()];
  using devNull = scoped(openPath("/dev/null", constants.O_RDWR));
  const fds = [devNull.fd, devNull.fd, devNull.fd, listener, namespace.fd];
  void waitForExit(spawn(nativeProgram("relay"), argv, [], fds));
}

/** Under `lockNetworks`. With `replace`, whatever listens is the relay of an earlier namespace, on its way out. */
export function dialRelay(gateway: Gateway, replace: boolean): number {
  using directory = scoped(openPath(storeDirectory("networks", gateway.network.id)));
  const path = fdPath(directory.fd, "relay.sock");
  using undo = new DisposableStack();
  const fd = undo.adopt(unixSocket("packets"), close);
  if (replace || !tolerate(["ENOENT", "ECONNREFUSED"], () => connect(fd, unixAddress(path)) ?? true)) {
    using listener = scoped(openListener(path, "packets"));
    connect(fd, unixAddress(path));
    startRelay(gateway, listener.fd);
  }
  undo.move();
  return fd;
}
