import { disconnectContainer } from "../../runtime/container/connect.ts";
import { findContainer, noSuchContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Take a container off a network",
  usage: "NETWORK CONTAINER",
  example: "network disconnect backend web",
  args: [2, 2],
  flags: { force: { type: "boolean", short: "f", help: "Count a missing container as disconnected" } },
  async run({ force }, [network = "", name = ""]) {
    const container = findContainer(name);
    if (container) await disconnectContainer(container.id, network);
    else if (!force) throw noSuchContainer(name);
  },
});
