import { withProgramName } from "../../base/program-name.ts";
import { checkStore } from "../../engine/system/check.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Verify the blobs, layers and records of the store",
  usage: "",
  example: "system check --repair",
  args: [0, 0],
  flags: { repair: { type: "boolean", help: "Rebuild what can be derived, and remove corrupt blobs" } },
  namespace: "files",
  async run(flags, _args, context) {
    let [found, repaired] = [0, 0];
    for await (const { problem, repaired: outcome, remedy = "" } of checkStore(context, { repair: flags.repair })) {
      print(printable(outcome ? `Repaired: ${problem}: ${outcome}.` : `Fault: ${problem}. ${withProgramName(remedy)}`));
      found++;
      if (outcome) repaired++;
    }
    print(found === 0 ? "No faults found." : `Faults: ${found} found, ${repaired} repaired.`);
    return found > repaired ? 1 : 0;
  },
});
