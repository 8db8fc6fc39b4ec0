// Serves the API to one command of the user's, for as long as that runs.

import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Context } from "../../base/context.ts";
import { mkdtempSync, rmSync } from "../../base/fs.ts";
import { OnDemandServer } from "../../runtime/api-socket/on-demand.ts";
import { OWN_API_SOCKET } from "../../runtime/volumes/bind-syntax.ts";
import { LONGEST_SOCKET_PATH, listenPrivately, runtimeDirectory } from "./api-socket.ts";

export { restoreUmask } from "../../sys/umask.ts";

/** These would lead a client to another daemon, or have it speak TLS. */
const OVERRIDDEN = ["DOCKER_CONTEXT", "DOCKER_TLS", "DOCKER_TLS_VERIFY", "DOCKER_CERT_PATH"];

const DEFAULTS = {
  DOCKER_BUILDKIT: "0",
  // The server removes what the tests leave, so no reaper has to be pulled, or outlives the command.
  TESTCONTAINERS_RYUK_DISABLED: "true",
  // A reaper that the user asks for all the same needs a socket that lasts as long as it does.
  TESTCONTAINERS_DOCKER_SOCKET_OVERRIDE: OWN_API_SOCKET,
  // Inside a container, as in a CI job, Testcontainers would look for published ports at the bridge's gateway.
  TESTCONTAINERS_HOST_OVERRIDE: "localhost",
};

function temporaryPath(context: Context): string {
  const [prefix, name] = ["cubby-", "docker.sock"];
  const fits = (parent: string): boolean =>
    Buffer.byteLength(join(parent, `${prefix}XXXXXX`, name)) <= LONGEST_SOCKET_PATH;
  const directory = mkdtempSync(join([runtimeDirectory() ?? tmpdir()].find(fits) ?? "/tmp", prefix));
  context.resources.defer(() => rmSync(directory, { recursive: true, force: true }));
  return join(directory, name);
}

/** The socket lasts as long as the context. Returns the environment for the command. */
export function serveForCommand(context: Context, request: { path?: string }): NodeJS.ProcessEnv {
  const { fd, path } = context.resources.use(listenPrivately(request.path ?? temporaryPath(context)));
  const server = new OnDemandServer(fd, { reapsTestcontainers: !process.env.TESTCONTAINERS_RYUK_DISABLED });
  context.resources.defer(() => server.close());
  const own = Object.entries(process.env).filter(([name]) => !OVERRIDDEN.includes(name));
  return { ...DEFAULTS, ...Object.fromEntries(own), DOCKER_HOST: `unix://${path}` };
}
