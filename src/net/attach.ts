// The one door to networking, for containers and build steps. It is used inside the user namespace.
import { isInUserNamespace } from "../sys/caller.ts";
import { Attachment } from "./attachment.ts";
import { explainFailure } from "./endpoint.ts";
import { hostsFile, type NameFiles, resolverFile } from "./name-files.ts";
import { requireNetwork } from "./networks.ts";
import type { NetworkRequest } from "./request.ts";

export interface NetworkAttachment extends AsyncDisposable {
  /** A descriptor of a namespace that is ready for use, or the host's. */
  namespace: number | "host";
  /** Absent on the host's network. */
  own?: Attachment;
  nameFiles(): NameFiles;
}

/** Disposing of the result frees what it took. */
export async function attachNetwork(request: NetworkRequest): Promise<NetworkAttachment> {
  const [first = "none"] = request.endpoints.map(({ network }) => network);
  await using undo = new AsyncDisposableStack();
  let own: Attachment | undefined;
  try {
    if (requireNetwork(first).driver !== "host" && isInUserNamespace()) own = undo.use(new Attachment(request));
    await own?.update(request);
  } catch (cause) {
    throw explainFailure(cause, first);
  }
  const held = undo.move();
  return {
    namespace: own?.namespace.fd ?? "host",
    own,
    nameFiles: () => ({ hosts: hostsFile(request, own), resolvConf: resolverFile(request, own) }),
    [Symbol.asyncDispose]: () => held.disposeAsync(),
  };
}
