import type { Context } from "../base/context.ts";
import { CubbyError, tolerate } from "../base/errors.ts";
import { findImage } from "../image/images.ts";
import { findNetwork } from "../net/networks.ts";
import { findContainer } from "../runtime/records/containers.ts";
import { describeVolume } from "../runtime/volumes/describe.ts";
import { findVolume } from "../runtime/volumes/records.ts";
import { inspectContainer } from "./containers/inspect.ts";

/** In the order that they are tried. */
export const OBJECT_TYPES = ["container", "image", "network", "volume"] as const;

export interface ObjectRequest {
  name: string;
  type?: (typeof OBJECT_TYPES)[number];
  /** Adds a container's sizes. */
  size?: boolean;
}

/** Each gives undefined for a name that it does not know. */
const FINDERS = {
  async container(context: Context, { name, size }: ObjectRequest) {
    return findContainer(name) && inspectContainer(context, { name, size });
  },
  async image(_context: Context, { name }: ObjectRequest) {
    const image = tolerate(["BAD_REFERENCE"], () => findImage(name));
    return image && (await import("./images/inspect.ts")).describeImage(image);
  },
  async network(_context: Context, { name }: ObjectRequest) {
    const network = findNetwork(name);
    return network && (await import("../net/describe.ts")).describeNetwork(network);
  },
  async volume(_context: Context, { name }: ObjectRequest) {
    const volume = findVolume(name);
    return volume && describeVolume(volume);
  },
};

export type InspectedObject = NonNullable<Awaited<ReturnType<(typeof FINDERS)[keyof typeof FINDERS]>>>;

export async function inspectObject(context: Context, request: ObjectRequest): Promise<InspectedObject> {
  const { name, type } = request;
  for (const candidate of type ? [type] : OBJECT_TYPES) {
    const found = await FINDERS[candidate](context, request);
    if (found) return found;
  }
  throw new CubbyError("NO_SUCH_OBJECT", `No such ${type ?? "object"}: ${name}`, { hint: "Check the name." });
}
