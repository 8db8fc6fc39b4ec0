import { programName } from "../../sys/program-name.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { badValue } from "../cli/values.ts";
import { SCRIPTS } from "./scripts.ts";

export const command = defineCommand({
  summary: "Print the script that makes a shell complete commands, flags and names",
  usage: "bash|zsh",
  example: "completion bash > ~/.cubby-completion.bash",
  args: [0, Infinity],
  flags: { words: { type: "boolean", help: "Print what could complete the last argument, as the scripts ask" } },
  async run({ words }, args) {
    if (words) return (await (await import("./candidates.ts")).candidatesFor(args)).forEach(print);
    const shell = args.join(" ");
    const script = SCRIPTS.get(shell);
    if (!script) throw badValue("the shell", shell, "Give bash or zsh.");
    print(script(programName()));
  },
});
