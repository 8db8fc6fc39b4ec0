import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { IMAGE_FLAGS, imageOptions, newContainer } from "./new-container.ts";
import { buildRequest, ESSENTIAL_FLAGS, REQUEST_FLAGS } from "./request/index.ts";

export const command = defineCommand({
  summary: "Create a container without starting it",
  usage: "IMAGE [COMMAND] [ARG...]",
  example: "create --name web -p 8080:80 nginx",
  args: [1, Infinity],
  stopsAtArgument: true,
  namespace: "required",
  failureStatus: 125,
  essentials: ESSENTIAL_FLAGS,
  flags: { ...REQUEST_FLAGS, ...IMAGE_FLAGS },
  async run(flags, args, context) {
    print((await newContainer(context, { ...buildRequest(flags, args), ...imageOptions(flags) })).id);
  },
});
