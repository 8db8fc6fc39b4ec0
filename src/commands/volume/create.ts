import { lockContainers } from "../../runtime/records/containers.ts";
import { ensureVolume } from "../../runtime/volumes/records.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { conflict, parsePairs } from "../cli/values.ts";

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
  async run(flags, [name]) {
    if (name && flags.name) throw conflict("cannot specify a volume-name through both --name and as a positional arg");
    const [labels, options] = [parsePairs(flags.label, "--label"), parsePairs(flags.opt, "--opt")];
    using _lock = await lockContainers();
    print(ensureVolume({ name: name || flags.name, driver: flags.driver, labels, options }).name);
  },
});
