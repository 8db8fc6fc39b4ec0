import { chmodSync, rmSync } from "../../base/fs.ts";
import { fdPath, scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { openListener } from "../../sys/unix-sockets.ts";
import { containerPath } from "../records/containers.ts";
import { API_SOCKET_FILE } from "../volumes/api-socket.ts";
import { OnDemandServer } from "./on-demand.ts";

const IDLE_SECONDS = 30;

/** A socket in the container's directory, for one run. As in Docker, it is for root and root's group. */
export function openContainerSocket(id: string): Disposable {
  using directory = scoped(openPath(containerPath(id)));
  const listener = openListener(fdPath(directory.fd, API_SOCKET_FILE), "stream");
  const server = new OnDemandServer(listener, { idleSeconds: IDLE_SECONDS });
  chmodSync(containerPath(id, API_SOCKET_FILE), 0o660);
  return {
    [Symbol.dispose]() {
      rmSync(containerPath(id, API_SOCKET_FILE), { force: true });
      // Not awaited: the server may be waiting for this very run to end, to remove the container.
      void server.close();
    },
  };
}
