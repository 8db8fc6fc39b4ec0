// What the runtime asks of networking, for a container or a build step.
import { hostsFile, resolverFile } from "./name-files.ts";

export interface NetworkRequest {
  /** The id of the container or step. */
  id: string;
  /** "host", "none", "default", "bridge" or a network's name. */
  mode: string;
  hostname: string;
  /** NAME:ADDRESS */
  extraHosts: string[];
}

export interface NetworkAttachment extends AsyncDisposable {
  /** A descriptor of a namespace that is ready for use, a new one with only loopback, or the host's. */
  namespace: number | "new" | "host";
  /** The texts of /etc/hosts and /etc/resolv.conf. */
  hosts: string;
  resolvConf: string;
}

/** Runs inside the user namespace, before the process starts. Disposing of the result frees what it took. */
export async function attachNetwork(request: NetworkRequest): Promise<NetworkAttachment> {
  return {
    namespace: request.mode === "host" ? "host" : "new",
    hosts: hostsFile(request),
    resolvConf: resolverFile(),
    [Symbol.asyncDispose]: async () => {},
  };
}
