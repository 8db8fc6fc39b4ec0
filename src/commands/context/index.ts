import type { CommandGroup } from "../cli/command.ts";

export const contextGroup: CommandGroup = {
  summary: "Show the one context, for scripts that ask",
  commands: {
    inspect: async () => ({ command: (await import("./default.ts")).inspect }),
    ls: async () => ({ command: (await import("./default.ts")).ls }),
    show: async () => ({ command: (await import("./default.ts")).show }),
    use: async () => ({ command: (await import("./default.ts")).use }),
  },
  aliases: { list: "ls" },
};
