// The supervisor process. It owns one container, from the request that names it until it will not run again.

import { onDiagnostic } from "../../base/diagnostics.ts";
import { errorToData } from "../../base/errors.ts";
import { writeFileSync } from "../../base/fs.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { fdPath, isHungUp } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { setProcessName } from "../../sys/processes.ts";
import { listenAtPath } from "../../sys/unix-sockets.ts";
import { destroyContainer } from "../container/remove.ts";
import { containerPath, requireContainer, salvageContainer } from "../records/containers.ts";
import { tryClaim } from "../records/state.ts";
import { reach } from "../rpc/client.ts";
import { type AttachOptions, FIRST_CONNECTION_FD, SOCKET_NAME } from "../rpc/protocol.ts";
import { LifeCycle } from "./life-cycle.ts";
import { Peer } from "./peer.ts";
import { serve } from "./requests.ts";

/** Resolves when the container is over and every client has had its answer. */
async function superviseContainer(id: string, attach: AttachOptions | undefined, first: Peer): Promise<void> {
  using claim = await reach(id);
  if (claim.supervisor) return first.finish({ taken: true });
  const container = requireContainer(id);
  // Its stderr is /dev/null, and a crash must leave its cause somewhere.
  process.on("uncaughtExceptionMonitor", (error) => writeFileSync(containerPath(id, "crash.txt"), `${error.stack}\n`));
  const said = { warnings: [] as string[], trace: [] as string[] };
  onDiagnostic((level, message) => {
    const lines = level === "warning" ? said.warnings : said.trace;
    if (lines.length < 100) lines.push(message);
  });

  const over = Promise.withResolvers<void>();
  const life = new LifeCycle(container, () => {
    stopListening();
    claim[Symbol.dispose]();
    over.resolve();
  });
  const peers = new Set<Peer>();
  const socketPath = fdPath(openPath(containerPath(id)), SOCKET_NAME);
  const stopListening = listenAtPath(socketPath, (fd) => {
    const peer = new Peer(fd);
    peers.add(peer);
    peer.channel.closed.then(() => peers.delete(peer));
    serve(life, peer);
  });
  // At logout or shutdown the container stops in good order, and `system resume` may start it again.
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => life.shutDown());

  if (attach) life.event("attach");
  await life
    .start(attach?.size, (run) => {
      if (!attach) return first.finish(said);
      first.send(said);
      run.streams.attach(first, attach);
    })
    .catch((error: unknown) => first.finish({ ...said, error: errorToData(error) }));
  await over.promise;
  await Promise.all([...peers].map((peer) => peer.channel.closed));
}

/** The container does not start, and if it was to remove itself, it goes. */
async function forsake(id: string): Promise<void> {
  using claim = tryClaim(id);
  if (claim && salvageContainer(id)?.hostConfig.AutoRemove) await destroyContainer(id, true);
}

export async function supervise(): Promise<void> {
  setProcessName("cubby");
  const first = new Peer(FIRST_CONNECTION_FD);
  const request = await first.readRequest();
  if (request?.op !== "supervise") return;
  await sharedNamespace();
  // Until now only the client kept the namespace on offer. If it was killed, others may have made a second one.
  if (isHungUp(FIRST_CONNECTION_FD)) return forsake(request.id);
  await superviseContainer(request.id, request.attach, first).catch((error: unknown) =>
    first.finish({ error: errorToData(error) }),
  );
  await first.channel.closed;
}
