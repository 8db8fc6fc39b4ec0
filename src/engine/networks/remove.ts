import type { Context } from "../../base/context.ts";
import * as networks from "../../net/manage.ts";
import { findNetwork } from "../../net/networks.ts";
import { type Filters, pruneFilter } from "../filters.ts";

export interface NetworkRemoveRequest {
  name: string;
  /** A missing network is no error. */
  force?: boolean;
}

/** Resolves with whether there was such a network. */
export async function removeNetwork(context: Context, { name, force }: NetworkRemoveRequest): Promise<boolean> {
  context.signal.throwIfAborted();
  if (force && !findNetwork(name)) return false;
  await networks.removeNetwork(name);
  return true;
}

/** Removes the networks that no running container is on. */
export async function pruneNetworks(
  context: Context,
  { filters }: { filters?: Filters } = {},
): Promise<{ NetworksDeleted: string[] }> {
  context.signal.throwIfAborted();
  return { NetworksDeleted: await networks.pruneNetworks(pruneFilter(filters)) };
}
