import type { CommandGroup } from "../cli/command.ts";

export const imageGroup: CommandGroup = {
  summary: "Manage images",
  commands: {
    build: () => import("../builder/build.ts"),
    history: () => import("./history.ts"),
    import: () => import("./import.ts"),
    inspect: () => import("./inspect.ts"),
    load: () => import("./load.ts"),
    ls: () => import("./ls.ts"),
    prune: () => import("./prune.ts"),
    pull: () => import("./pull.ts"),
    push: () => import("./push.ts"),
    rm: () => import("./rm.ts"),
    save: () => import("./save.ts"),
    tag: () => import("./tag.ts"),
  },
  aliases: { list: "ls", remove: "rm", rmi: "rm" },
  shortcuts: {
    history: "history",
    images: "ls",
    import: "import",
    load: "load",
    save: "save",
    pull: "pull",
    push: "push",
    rmi: "rm",
    tag: "tag",
  },
};
