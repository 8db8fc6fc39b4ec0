import { CubbyError, kindOf, reasonOf } from "../../base/errors.ts";
import { boolean, integer, listOf, objectOf, type Shape, text, texts } from "../../base/shape.ts";
import { createExec, inspectExec, resizeExec, startExec } from "../../engine/containers/exec-instances.ts";
import { COMMAND } from "../../engine/containers/request/shapes.ts";
import { type Exchange, readJson } from "../http/exchange.ts";
import { hijack } from "../http/hijack.ts";
import { CREATED, route } from "../http/route.ts";
import { terminalSize } from "./attach.ts";

const CONSOLE_SIZE: Shape<[number, number]> = (value, path) => {
  const [rows = 0, columns = 0] = listOf(integer)(value, path);
  if ([rows, columns].every((count) => count >= 0 && count <= 0xffff)) return [rows, columns];
  throw new CubbyError("BAD_VALUE", `invalid ${path}: rows and columns must be from 0 to 65535`);
};

const EXEC_CONFIG = objectOf({
  Cmd: COMMAND,
  Env: texts,
  User: text,
  WorkingDir: text,
  Privileged: boolean,
  Tty: boolean,
  AttachStdin: boolean,
  AttachStdout: boolean,
  AttachStderr: boolean,
  DetachKeys: text,
  ConsoleSize: CONSOLE_SIZE,
});

const START_CONFIG = objectOf({ Detach: boolean, Tty: boolean, ConsoleSize: CONSOLE_SIZE });

async function create(exchange: Exchange): Promise<object> {
  const config = { Cmd: [], ...(await readJson(exchange, EXEC_CONFIG, "ExecConfig")) };
  return createExec(exchange.context, { name: exchange.name, config });
}

/** As in Docker, it is the start's Tty that decides on frames, and a command that cannot run says so in its output. */
async function start(exchange: Exchange): Promise<void> {
  const { context, name: id, connection } = exchange;
  const { Detach: detach, Tty, ConsoleSize } = await readJson(exchange, START_CONFIG, "ExecStartConfig");
  const size = ConsoleSize && { rows: ConsoleSize[0], columns: ConsoleSize[1] };
  connection.keepsInput = true;
  const attachment = await startExec(context, { id, detach, size }).catch(async (error: unknown) => {
    if (detach || ["not-found", "conflict", "canceled"].includes(kindOf(error))) throw error;
    (await hijack(exchange, !Tty)).output("stdout", Buffer.from(`${reasonOf(error)}\r\n`));
  });
  if (!attachment) return;
  const { input, output } = await hijack(exchange, !Tty);
  await attachment.stream(output, input);
}

export const execRoutes = [
  route("POST /containers/{name}/exec", create, CREATED),
  route("POST /exec/{name}/start", start, { hijacks: true }),
  route("POST /exec/{name}/resize", ({ context, name, query }) =>
    resizeExec(context, { id: name, size: terminalSize(query) }),
  ),
  route("GET /exec/{name}/json", ({ context, name }) => inspectExec(context, { id: name })),
];
