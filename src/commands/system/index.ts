import type { CommandGroup } from "../cli/command.ts";

export const systemGroup: CommandGroup = {
  summary: "Manage Cubby and its store",
  commands: {
    check: () => import("./check.ts"),
    df: () => import("./df.ts"),
    doctor: () => import("./doctor.ts"),
    events: () => import("./events.ts"),
    info: () => import("./info.ts"),
    prune: () => import("./prune.ts"),
    reset: () => import("./reset.ts"),
    resume: () => import("./resume.ts"),
  },
  shortcuts: { doctor: "doctor", events: "events", info: "info" },
};
