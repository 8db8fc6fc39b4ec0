import { CubbyError } from "../../base/errors.ts";
import { absolutePath } from "../../base/fs.ts";
import { optional, parseInteger } from "../../base/values.ts";
import { activationFd, adoptActivated, defaultSocketPath, listenPrivately } from "../../engine/system/api-socket.ts";
import { defineCommand } from "../cli/command.ts";
import { printable, tell } from "../cli/output.ts";
import { commandLine, enterNamespace } from "../cli/process-arguments.ts";

function usageError(message: string): CubbyError {
  return new CubbyError("USAGE", message, { hint: "Give unix://PATH, or -- and a command." });
}

function socketPath(address: string): string {
  if (/^unix:\/\/./s.test(address)) return absolutePath(address.slice("unix://".length));
  const reason = /^(tcp|https?):/.test(address) ? ": whoever could reach a TCP port would have your account" : "";
  throw usageError(`cannot listen on ${JSON.stringify(address)}${reason}`);
}

/** The parser drops the "--" that ends the flags. */
function splitArguments(args: string[]): { path?: string; command?: string[] } {
  const words = commandLine();
  const command = words.includes("--") ? words.slice(words.indexOf("--") + 1) : undefined;
  const [address, ...extra] = args.slice(0, args.length - (command?.length ?? 0));
  if (command?.length === 0) throw usageError("no command follows --");
  const path = optional(address, socketPath);
  if (extra.length > 0) throw usageError(`unexpected argument ${JSON.stringify(extra[0])}`);
  return { path, command };
}

async function serve(path: string | undefined, idleSeconds: number | undefined): Promise<void> {
  const activated = path === undefined ? activationFd() : undefined;
  await enterNamespace("preferred", activated === undefined ? [] : [activated]);
  const server = (await import("./api-server.ts")).createServer(idleSeconds);
  using socket = activated === undefined ? listenPrivately(path ?? defaultSocketPath()) : adoptActivated(activated);
  if (path === undefined && activated === undefined) tell(`Listening on unix://${printable(socket.path)}`);
  await server.serve(socket.fd);
}

export const command = defineCommand({
  summary: "Serve Docker's Engine API on a socket, or to one command",
  usage: "[unix://PATH] [-- COMMAND [ARG...]]",
  example: "system service -- npm test",
  args: [0, Infinity],
  flags: {
    time: {
      type: "string",
      short: "t",
      value: "SECONDS",
      help: "End after this long without a request; 0, the default, is never",
    },
  },
  async run({ time }, args, context) {
    const idleSeconds = optional(time, (text) => parseInteger(text, "--time", 0));
    const { path, command } = splitArguments(args);
    if (!command) return serve(path, idleSeconds);
    if (idleSeconds)
      throw new CubbyError("USAGE", "--time does not go with a command, whose end is the server's", {
        hint: "Leave it out.",
      });
    return (await import("./served-command.ts")).runServed(context, command, path);
  },
});
