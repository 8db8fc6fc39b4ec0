import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { mapOf, objectOf, pairs, text } from "../../base/shape.ts";
import { checkKeys } from "../../base/values.ts";
import { lockContainers } from "../../runtime/records/containers.ts";
import { describeVolume, type VolumeInfo } from "../../runtime/volumes/describe.ts";
import { checkVolumeRequest, ensureVolume } from "../../runtime/volumes/records.ts";

const REQUEST = objectOf({
  Name: text,
  Driver: text,
  DriverOpts: mapOf(text),
  Labels: pairs,
  ClusterVolumeSpec: objectOf({}),
});

/** The body of the API's POST /volumes/create. Without a name, the volume is anonymous. */
export type VolumeCreateRequest = ReturnType<typeof REQUEST>;

/** Checks all of the request, its types included. A volume that has the name already is returned as it is. */
export async function createVolume(context: Context, untrusted: VolumeCreateRequest): Promise<VolumeInfo> {
  const { Name, Driver, DriverOpts, Labels, ClusterVolumeSpec } = REQUEST(untrusted, "volume");
  if (ClusterVolumeSpec)
    throw new CubbyError("UNSUPPORTED", "a cluster volume needs a swarm", { hint: "Leave ClusterVolumeSpec out." });
  const request = {
    name: Name || undefined,
    driver: Driver,
    labels: checkKeys(Labels, "--label"),
    options: DriverOpts,
  };
  checkVolumeRequest(request);
  using _lock = await lockContainers();
  context.signal.throwIfAborted();
  return describeVolume(ensureVolume(request));
}
