import { becomeHostProgram } from "../../engine/system/unshare.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Run a command of the host as the owner of your containers' files",
  usage: "[COMMAND] [ARG...]",
  example: "unshare rm -r ./pgdata",
  args: [0, Infinity],
  flags: {},
  stopsAtArgument: true,
  namespace: "files",
  failureStatus: 125,
  run: async (_, args) => becomeHostProgram(args),
});
