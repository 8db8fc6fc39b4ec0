// The one door to networking, for containers and build steps.
import { isInUserNamespace } from "../sys/caller.ts";
import { type Attachment, explainFailure } from "./attachment.ts";
import { hostsFile, type NameFiles, resolverFile } from "./name-files.ts";
import { NamespaceAttachment } from "./namespace-attachment.ts";
import { requireNetwork } from "./networks.ts";
import type { NetworkRequest } from "./request.ts";

export interface NetworkAttachment extends AsyncDisposable {
  /** A descriptor of a namespace that is ready for use, or the host's. */
  namespace: number | "host";
  /** What stands in for a namespace under the trace back end: the directory of an address in 127.0.0.0/8. */
  loopback?: string;
  /** Absent on the host's network. */
  own?: Attachment;
  nameFiles(): NameFiles;
}

type Place = Pick<NetworkAttachment, "namespace" | "loopback" | "own">;

async function makePlace(request: NetworkRequest): Promise<Place> {
  if (isInUserNamespace()) {
    const own = new NamespaceAttachment(request);
    return { own, namespace: own.namespace.fd };
  }
  const own = new (await import("./loopback/attachment.ts")).LoopbackAttachment(request);
  return { own, namespace: "host", loopback: own.directory };
}

/** Disposing of the result frees what it took. */
export async function attachNetwork(request: NetworkRequest): Promise<NetworkAttachment> {
  const [first = "none"] = request.endpoints.map(({ network }) => network);
  await using undo = new AsyncDisposableStack();
  let place: Place = { namespace: "host" };
  try {
    if (requireNetwork(first).driver !== "host") place = await makePlace(request);
    await undo.use(place.own)?.update(request);
  } catch (cause) {
    throw explainFailure(cause, first);
  }
  const held = undo.move();
  return {
    ...place,
    nameFiles: () => ({ hosts: hostsFile(request, place.own), resolvConf: resolverFile(request, place.own) }),
    [Symbol.asyncDispose]: () => held.disposeAsync(),
  };
}
