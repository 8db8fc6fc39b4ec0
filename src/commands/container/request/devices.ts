import { parseDevice } from "../../../engine/syntax/devices.ts";
import { defineSection } from "./section.ts";

export const devicesSection = defineSection("Confinement", {
  flags: {
    device: { type: "list", value: "HOST[:CONTAINER][:rwm]", help: "Add a device of the host, or a directory of them" },
    "device-cgroup-rule": { type: "list", value: "RULE", help: "Not needed: no rule forbids a device" },
  },
  apply(flags, { hostConfig }) {
    hostConfig.Devices = flags.device.map(parseDevice);
    hostConfig.DeviceCgroupRules = flags["device-cgroup-rule"];
  },
});
