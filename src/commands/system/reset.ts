import { resetStore, storeLocation } from "../../engine/system/reset.ts";
import { defineCommand } from "../cli/command.ts";
import { FORCE_FLAG, mayRemove } from "../cli/confirm.ts";

export const command = defineCommand({
  summary: "Stop every container and delete the whole store",
  usage: "",
  example: "system reset -f",
  args: [0, 0],
  flags: { force: FORCE_FLAG },
  namespace: "files",
  async run({ force }, _, context) {
    const what = "all containers, images, volumes, networks and build cache";
    if (await mayRemove(`${storeLocation()}, with ${what}`, force)) await resetStore(context);
  },
});
