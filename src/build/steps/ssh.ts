// RUN --mount=type=ssh: a socket of the step's own that leads to the user's agent. No key enters the step.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { statSync } from "../../base/fs.ts";
import { fdPath, scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";

/** Key files are served by an agent of the host's OpenSSH that lasts as long as the step. */
async function startAgent(keys: string[], directory: string, held: AsyncDisposableStack): Promise<void> {
  try {
    const agent = spawn("ssh-agent", ["-D", "-a", "keys"], { cwd: directory, stdio: ["ignore", "pipe", "ignore"] });
    held.defer(() => void agent.kill("SIGKILL"));
    await once(agent, "spawn");
    await once(agent.stdout, "readable");
    const env = { ...process.env, SSH_AUTH_SOCK: "keys", SSH_ASKPASS_REQUIRE: "never" };
    await promisify(execFile)("ssh-add", ["-q", ...keys], { cwd: directory, env });
  } catch (cause) {
    const reason = (cause as { stderr?: string }).stderr?.trim() || reasonOf(cause);
    throw new CubbyError("SSH_FAILED", `cannot load the keys of --ssh with ssh-agent: ${reason}`, {
      hint: "Load them into an agent yourself, and give --ssh default.",
      cause,
    });
  }
}

/** Returns the path of a socket in `directory`, or undefined for an agent that was not given and is not required. */
export async function forwardAgent(
  agents: ReadonlyMap<string, string[]>,
  { id, required }: { id: string; required: boolean },
  directory: string,
  held: AsyncDisposableStack,
): Promise<string | undefined> {
  const paths = agents.get(id);
  if (!paths && required)
    throw new CubbyError("NO_SSH", `no SSH key "${id}" forwarded from the client`, { hint: `Add --ssh ${id}.` });
  if (!paths) return undefined;
  const { fd } = held.use(scoped(openPath(directory))); // the directory's own path may be too long for a socket
  const given = paths.find((path) => statSync(path).isSocket());
  if (!given) await startAgent(paths, directory, held);
  const open = new Set<Socket>();
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const agent = connect({ path: given ?? fdPath(fd, "keys"), allowHalfOpen: true });
    open.add(client.on("close", () => open.delete(client) && agent.destroy()));
    for (const socket of [client, agent]) socket.on("error", () => client.destroy());
    client.pipe(agent).pipe(client);
  });
  await once(server.listen(fdPath(fd, "agent")), "listening");
  held.defer(() => {
    for (const client of open) client.destroy();
    server.close();
  });
  return join(directory, "agent");
}
