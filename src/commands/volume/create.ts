import { conflict, parsePairs } from "../../base/values.ts";
import { createVolume } from "../../engine/volumes/create.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Create a volume",
  usage: "[VOLUME]",
  example: "volume create --label app=shop pgdata",
  args: [0, 1],
  flags: {
    driver: { type: "string", short: "d", value: "local", help: "The driver" },
    label: { type: "list", value: "KEY=VALUE", help: "Set a label" },
    name: { type: "string", value: "VOLUME", help: "The older way to give the name" },
    opt: {
      type: "list",
      short: "o",
      value: "KEY=VALUE",
      help: "Set type, device or o, for a host directory or a tmpfs",
    },
  },
  async run(flags, [name], context) {
    if (name && flags.name) throw conflict("cannot specify a volume-name through both --name and as a positional arg");
    const [Labels, DriverOpts] = [parsePairs(flags.label, "--label"), parsePairs(flags.opt, "--opt")];
    print((await createVolume(context, { Name: name || flags.name, Driver: flags.driver, Labels, DriverOpts })).Name);
  },
});
