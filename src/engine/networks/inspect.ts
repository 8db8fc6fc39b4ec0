import type { Context } from "../../base/context.ts";
import { describeNetwork, type NetworkInfo } from "../../net/describe.ts";
import { requireNetwork } from "../../net/networks.ts";

/** `name` may also be an id, or the start of one. */
export function inspectNetwork(_context: Context, { name }: { name: string }): NetworkInfo {
  return describeNetwork(requireNetwork(name));
}
