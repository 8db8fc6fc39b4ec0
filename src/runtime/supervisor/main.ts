// The supervisor process. It owns one container, from the request that names it until it will not run again.

import { onDiagnostic } from "../../base/diagnostics.ts";
import { errorToData } from "../../base/errors.ts";
import { existsSync, writeFileSync } from "../../base/fs.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { fdPath, isHungUp } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { setProcessName } from "../../sys/processes.ts";
import { listenAtPath } from "../../sys/unix-sockets.ts";
import { destroyContainer } from "../container/remove.ts";
import { managerSocketPath } from "../limits/manager-socket.ts";
import { containerPath, requireContainer, salvageContainer } from "../records/containers.ts";
import { tryClaim } from "../records/state.ts";
import { reach } from "../rpc/client.ts";
import { type AttachOptions, FIRST_CONNECTION_FD, SOCKET_NAME } from "../rpc/protocol.ts";
import { callWaitingClients } from "../rpc/waiting-clients.ts";
import { LifeCycle } from "./life-cycle.ts";
import { Peer } from "./peer.ts";
import { answerAtExit, serve } from "./requests.ts";

/** Resolves when the container is over and every client has had its answer. */
async function superviseContainer(id: string, attach: AttachOptions | undefined, first: Peer): Promise<void> {
  using claim = await reach(id);
  if (claim.supervisor) return first.finish({ taken: true });
  const container = requireContainer(id);
  // Its stderr is /dev/null, and a crash must leave its cause somewhere.
  process.on("uncaughtExceptionMonitor", (error) => writeFileSync(containerPath(id, "crash.txt"), `${error.stack}\n`));
  const diagnostics = { warnings: [] as string[], trace: [] as string[] };
  onDiagnostic((level, message) => {
    const lines = level === "warning" ? diagnostics.warnings : diagnostics.trace;
    if (lines.length < 100) lines.push(message);
  });
  // A parent that the user chose decides the place by itself.
  if (!attach && !container.hostConfig.CgroupParent && existsSync(managerSocketPath()))
    await (await import("../limits/systemd.ts")).leaveCallersUnit(id);

  const over = Promise.withResolvers<void>();
  const life = new LifeCycle(container, () => {
    stopListening();
    claim[Symbol.dispose]();
    over.resolve();
  });
  const peers = new Set<Peer>();
  const admit = (fd: number): Peer => {
    const peer = new Peer(fd);
    peers.add(peer);
    peer.channel.closed.then(() => peers.delete(peer));
    return peer;
  };
  const socketPath = fdPath(openPath(containerPath(id)), SOCKET_NAME);
  const stopListening = listenAtPath(socketPath, (fd) => serve(life, admit(fd)));
  // At logout or shutdown the container stops in good order, and `system resume` may start it again.
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => life.stop({}, false));

  const attached = new Map<Peer, AttachOptions>();
  for (const { fd, request } of callWaitingClients(id)) {
    if (request.op === "attach") attached.set(admit(fd), request);
    else answerAtExit(life, admit(fd));
  }
  if (attach) life.event("attach");
  try {
    await life.start(attach?.size, ({ streams }) => {
      for (const [peer, options] of attached) streams.attach(peer, options);
      if (!attach) return first.finish(diagnostics);
      first.send(diagnostics);
      streams.attach(first, attach);
    });
  } catch (error) {
    first.finish({ ...diagnostics, error: errorToData(error) });
    for (const peer of attached.keys()) peer.finish({ exitCode: life.state.exitCode });
  }
  await over.promise;
  await Promise.all([...peers].map((peer) => peer.channel.closed));
}

/** The container does not start, and if it was to remove itself, it goes. */
async function abandonStart(id: string): Promise<void> {
  using claim = tryClaim(id);
  if (claim && salvageContainer(id)?.hostConfig.AutoRemove) await destroyContainer(id, true);
}

export async function supervise(): Promise<void> {
  setProcessName("cubby");
  const first = new Peer(FIRST_CONNECTION_FD);
  const request = await first.readRequest();
  if (request?.op !== "supervise") return;
  if (isInUserNamespace()) await sharedNamespace();
  // Until now only the client shared the namespace. If it was killed, others may have made a second one.
  if (isHungUp(FIRST_CONNECTION_FD)) return abandonStart(request.id);
  await superviseContainer(request.id, request.attach, first).catch((error: unknown) =>
    first.finish({ error: errorToData(error) }),
  );
  await first.channel.closed;
}
