import { CubbyError } from "../../base/errors.ts";
import { isInUse } from "../../net/gateway.ts";
import { isPredefined, listNetworks, type Network } from "../../net/networks.ts";
import { ipv6PoolOf } from "../../net/subnets.ts";
import { defineCommand } from "../cli/command.ts";
import { compileFilters, hasLabel, parseBooleanFilter, patternFilterFor } from "../format/filters.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { labelFields } from "../format/labels.ts";
import { type ListView, printList } from "../format/list.ts";
import { formatCreatedAt } from "../format/time.ts";

function networkView(truncate: boolean): ListView<Network> {
  return {
    table: "table {{.ID}}\t{{.Name}}\t{{.Driver}}\t{{.Scope}}",
    headers: {
      ID: "NETWORK ID",
      Name: "NAME",
      Driver: "DRIVER",
      Scope: "SCOPE",
      IPv4: "IPV4",
      IPv6: "IPV6",
      Internal: "INTERNAL",
      Labels: "LABELS",
      CreatedAt: "CREATED AT",
    },
    fields: {
      CreatedAt: ({ created }) => formatCreatedAt(created),
      Driver: ({ driver }) => driver,
      ID: ({ id }) => (truncate ? id.slice(0, 12) : id),
      IPv4: () => "true",
      IPv6: (network) => String(ipv6PoolOf(network) !== undefined),
      Internal: ({ internal }) => String(internal),
      ...labelFields<Network>(({ labels }) => labels),
      Name: ({ name }) => name,
      Scope: () => "local",
    },
  };
}

async function networkFilter(texts: string[]): Promise<(network: Network) => boolean> {
  const patternFilter = await patternFilterFor(texts);
  const matching = (field: "id" | "name") => (value: string) => {
    const matches = patternFilter(value);
    return (network: Network) => matches(network[field]);
  };
  return compileFilters<Network>(texts, {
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
}

export const command = defineCommand({
  summary: "List networks",
  usage: "",
  example: "network ls --filter type=custom",
  args: [0, 0],
  flags: {
    filter: FILTER_FLAG,
    format: FORMAT_FLAG,
    "no-trunc": { type: "boolean", help: "Print whole ids" },
    quiet: { type: "boolean", short: "q", help: "Print only ids" },
  },
  run: async ({ filter, format, quiet, "no-trunc": whole }) =>
    printList(
      listNetworks().filter(await networkFilter(filter)),
      networkView(!whole),
      format ?? (quiet ? "{{.ID}}" : undefined),
    ),
});
