// Runs another command in a container, in one exchange. exec-instances.ts has the kind that is created first.
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { type Accepted, notRunning, openRequest } from "../../runtime/container/control.ts";
import { type Container, requireContainer } from "../../runtime/records/containers.ts";
import type { ExecCommand } from "../../runtime/records/execs.ts";
import type { Request } from "../../runtime/rpc/protocol.ts";
import { checkWorkdir } from "../syntax/process.ts";
import { Attachment, type StreamRequest, streamOptions } from "./attachment.ts";

/** The fields of the Engine API's ExecConfig that describe the process. */
export interface ExecProcess {
  Cmd: string[];
  Env?: string[];
  User?: string;
  WorkingDir?: string;
  Privileged?: boolean;
  Tty?: boolean;
}

export interface ExecRequest {
  name: string;
  config: ExecProcess;
}

export function execCommand({ Cmd, Env, User, WorkingDir, Privileged, Tty = false }: ExecProcess): ExecCommand {
  if (!Cmd?.length) throw new CubbyError("NO_COMMAND", "No exec command specified", { hint: "Give one." });
  const cwd = checkWorkdir(WorkingDir);
  return { argv: Cmd, env: Env ?? [], user: User || undefined, cwd, privileged: Privileged, tty: Tty };
}

export async function openExec(
  context: Context,
  container: Container,
  options: Omit<Request<"exec">, "op">,
): Promise<Accepted<"exec">> {
  const accepted = await openRequest(container.id, { op: "exec", ...options }, context.signal);
  if (!accepted) throw notRunning(container);
  return accepted;
}

/** Resolves once the command runs. Its output is dropped. */
export async function execDetached(context: Context, { name, config }: ExecRequest): Promise<void> {
  (await openExec(context, requireContainer(name), execCommand(config))).connection.close();
}

/** Resolves once the command runs. */
export async function execAttached(context: Context, request: ExecRequest & StreamRequest): Promise<Attachment> {
  const container = requireContainer(request.name);
  const command = execCommand(request.config);
  const options = streamOptions(request, command.tty ?? false);
  const { connection, reply } = await openExec(context, container, { ...command, attach: options.streams });
  return new Attachment(context, container, connection, { ...options, execId: reply.execId });
}
