import { defineSection } from "./section.ts";

export const namespacesSection = defineSection("Namespaces", {
  flags: {
    pid: { type: "string", value: "host|container:NAME", help: "Share a view of processes" },
    ipc: { type: "string", value: "MODE", help: "host, container:NAME, shareable, private or none" },
    uts: { type: "string", value: "host|container:NAME", help: "Share a host name" },
    cgroupns: {
      type: "string",
      choices: ["host", "private"],
      refusal: () => "invalid CGROUP mode",
      help: "See the host's cgroups, or only the container's",
    },
    userns: { type: "string", value: "keep-id|host", help: "With keep-id, the user owns your files in bind mounts" },
  },
  apply(flags, { hostConfig }) {
    hostConfig.PidMode = flags.pid;
    hostConfig.IpcMode = flags.ipc;
    hostConfig.UTSMode = flags.uts;
    hostConfig.CgroupnsMode = flags.cgroupns;
    hostConfig.UsernsMode = flags.userns;
  },
});
