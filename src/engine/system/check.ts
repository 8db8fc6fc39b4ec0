import type { Context } from "../../base/context.ts";
import { checkBlobs } from "../../image/check/blobs.ts";
import { checkLayers } from "../../image/check/layers.ts";
import { checkImages, checkNames, checkTargets } from "../../image/check/records.ts";
import type { Digest } from "../../image/oci.ts";
import { checkNetworks } from "../../net/check.ts";
import { checkContainersAndVolumes } from "../../runtime/check.ts";
import { checkDispensable, type Fault } from "../../store/faults.ts";
import { imageUsers } from "../images/roots.ts";
import { streamIn } from "../streams.ts";

export interface StoreFault {
  problem: string;
  /** What was done about it. Absent when the fault is still there. */
  repaired?: string;
  /** The next step, for one that is still there. */
  remedy?: string;
}

/** Each check relies on the repairs before it. */
async function* faults(context: Context): AsyncGenerator<Fault> {
  const corrupt = new Set<Digest>();
  yield* checkBlobs(corrupt);
  yield* checkNames();
  yield* checkTargets();
  yield* checkImages(context, corrupt);
  const runningImages = (): Digest[] => imageUsers().flatMap(({ imageId, running }) => (running ? imageId : []));
  yield* checkLayers(context, corrupt, runningImages);
  yield* checkContainersAndVolumes();
  yield* checkNetworks();
  yield* checkDispensable("manifest-lists");
}

/** Gives each fault as it is found. */
export function checkStore(context: Context, request: { repair?: boolean } = {}): AsyncIterable<StoreFault> {
  return streamIn(context, async function* () {
    for await (const { problem, repair, remedy } of faults(context)) {
      const repaired = request.repair ? await repair?.() : undefined;
      if (repaired) yield { problem, repaired };
      else yield { problem, remedy: repair && !request.repair ? "Run 'cubby system check --repair'." : remedy };
    }
  });
}
