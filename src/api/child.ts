// The server as a child of the process that owns its socket: a supervisor, or `system service -- COMMAND`.
import { once } from "node:events";
import { Socket } from "node:net";
import { createInterface } from "node:readline";
import { reasonOf } from "../base/errors.ts";
import { joinParentNamespace, LISTENER_FD, PARENT_FD, type ServerSettings } from "../engine/system/api-socket.ts";
import { ApiServer } from "./server.ts";
import { TestSessions } from "./testcontainers.ts";

/** Ends when it is idle, or when the parent closes its end or dies. */
export async function serveForParent(): Promise<void> {
  const parent = new Socket({ fd: PARENT_FD, allowHalfOpen: true });
  const lines = createInterface(parent).on("error", () => {});
  const dismissed = new Promise((resolve) => parent.on("end", resolve).on("error", resolve));
  const [line] = await Promise.race([once(lines, "line"), dismissed.then(() => [])]);
  if (!line) return;
  const { idleSeconds, reapsTestcontainers }: ServerSettings = JSON.parse(line);
  await joinParentNamespace();

  const log = (message: string): void => void parent.write(`${message}\n`);
  const sessions = reapsTestcontainers ? new TestSessions() : undefined;
  const server = new ApiServer({ idleSeconds, log, onLabels: (labels) => sessions?.note(labels) });
  dismissed.then(() => server.stop());
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.once(signal, () => server.stop());
  await server.serve(LISTENER_FD);
  await sessions?.removeAll((error) => log(`cannot remove what Testcontainers left: ${reasonOf(error)}`));
}
