import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { withProgramName } from "../../base/program-name.ts";
import { imageUsers } from "../../engine/images/roots.ts";
import { checkBlobs } from "../../image/check/blobs.ts";
import { checkLayers } from "../../image/check/layers.ts";
import { checkImages, checkNames } from "../../image/check/records.ts";
import type { Digest } from "../../image/oci.ts";
import { checkNetworks } from "../../net/check.ts";
import { checkContainersAndVolumes } from "../../runtime/check.ts";
import { checkDispensable, type Fault } from "../../store/faults.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";

/** Each check relies on the repairs before it. */
async function* faults(context: Context): AsyncGenerator<Fault> {
  const corrupt = new Set<Digest>();
  yield* checkBlobs(corrupt);
  yield* checkNames();
  yield* checkImages(context, corrupt);
  const runningImages = (): Digest[] => imageUsers().flatMap(({ imageId, running }) => (running ? imageId : []));
  if (isInUserNamespace()) yield* checkLayers(context, corrupt, runningImages);
  else warn("unpacked layers are not checked, since this host allows no user namespace. See 'cubby doctor'.");
  yield* checkContainersAndVolumes();
  yield* checkNetworks();
  yield* checkDispensable("manifest-lists");
}

export const command = defineCommand({
  summary: "Verify the blobs, layers and records of the store",
  usage: "",
  example: "system check --repair",
  args: [0, 0],
  flags: { repair: { type: "boolean", help: "Rebuild what can be derived, and remove corrupt blobs" } },
  namespace: "preferred",
  async run(flags, _args, context) {
    let [found, repaired] = [0, 0];
    for await (const { problem, repair, remedy } of faults(context)) {
      const outcome = flags.repair ? await repair?.() : undefined;
      const next = repair && !flags.repair ? "Run 'cubby system check --repair'." : remedy;
      print(
        printable(outcome ? `Repaired: ${problem}: ${outcome}.` : `Fault: ${problem}. ${withProgramName(next ?? "")}`),
      );
      found++;
      if (outcome) repaired++;
    }
    print(found === 0 ? "No faults found." : `Faults: ${found} found, ${repaired} repaired.`);
    return found > repaired ? 1 : 0;
  },
});
