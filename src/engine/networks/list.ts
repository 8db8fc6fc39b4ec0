import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { type NetworkInfo, summarizeNetwork } from "../../net/describe.ts";
import { isInUse } from "../../net/gateway.ts";
import { listNetworks as allNetworks, isPredefined, type Network } from "../../net/networks.ts";
import { compileFilters, type Filters, hasLabel, parseBooleanFilter, patternFilterFor } from "../filters.ts";

export async function listNetworks(_context: Context, { filters }: { filters?: Filters } = {}): Promise<NetworkInfo[]> {
  const patternFilter = await patternFilterFor(filters);
  const matching = (field: "id" | "name") => (value: string) => {
    const matches = patternFilter(value);
    return (network: Network) => matches(network[field]);
  };
  const passes = compileFilters<Network>(filters, {
    dangling(value) {
      const wanted = parseBooleanFilter("dangling", value);
      return (network) => (!isPredefined(network.name) && !isInUse(network)) === wanted;
    },
    driver: (value) => (network) => network.driver === value,
    id: matching("id"),
    label: (value) => (network) => hasLabel(network.labels, value),
    name: matching("name"),
    scope: (value) => () => value === "local",
    type(value) {
      if (value === "builtin" || value === "custom") return ({ name }) => isPredefined(name) === (value === "builtin");
      throw new CubbyError("BAD_FILTER", `invalid filter 'type=${value}'`, { hint: "Give builtin or custom." });
    },
  });
  return allNetworks().filter(passes).map(summarizeNetwork);
}
