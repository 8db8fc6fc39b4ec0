import { CubbyError } from "../../base/errors.ts";
import { programName } from "../../base/program-name.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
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
    if (!script) {
      const message = shell ? `there is no completion for ${JSON.stringify(shell)}` : "no shell is named";
      throw new CubbyError("USAGE", message, { hint: "Run 'cubby completion bash' or 'cubby completion zsh'." });
    }
    print(script(programName()));
  },
});
