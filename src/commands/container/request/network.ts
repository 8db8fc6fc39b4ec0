import { badValue } from "../../cli/values.ts";
import { defineSection } from "./section.ts";

export const networkSection = defineSection("Network", {
  flags: {
    network: { type: "string", aliases: ["net"], value: "NAME", help: "Join a network: bridge, host or none" },
  },
  apply({ network = "bridge" }, { hostConfig }) {
    if (!["bridge", "default", "host", "none"].includes(network))
      throw badValue("--network", network, "Give bridge, host or none.");
    hostConfig.NetworkMode = network === "default" ? "bridge" : network;
  },
});
