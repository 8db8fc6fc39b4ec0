import type { CommandGroup } from "../cli/command.ts";

export const systemGroup: CommandGroup = {
  summary: "Manage Cubby and its store",
  commands: {
    check: () => import("./check.ts"),
    df: () => import("./df.ts"),
    "dial-stdio": () => import("./dial-stdio.ts"),
    doctor: () => import("./doctor.ts"),
    events: () => import("./events.ts"),
    info: () => import("./info.ts"),
    prune: () => import("./prune.ts"),
    reset: () => import("./reset.ts"),
    resume: () => import("./resume.ts"),
    service: () => import("./service.ts"),
  },
  shortcuts: { doctor: "doctor", events: "events", info: "info" },
};
