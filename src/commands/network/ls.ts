import { clientConfig } from "../../engine/client/config.ts";
import { listNetworks } from "../../engine/networks/list.ts";
import type { NetworkInfo } from "../../net/describe.ts";
import { defineCommand } from "../cli/command.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { labelFields } from "../format/labels.ts";
import { printList } from "../format/list.ts";
import type { ListView } from "../format/list-view.ts";
import { formatCreatedAt } from "../format/time.ts";

function networkView(truncate: boolean): ListView<NetworkInfo> {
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
      CreatedAt: ({ Created }) => formatCreatedAt(Created),
      Driver: ({ Driver }) => Driver,
      ID: ({ Id }) => (truncate ? Id.slice(0, 12) : Id),
      IPv4: ({ EnableIPv4 }) => String(EnableIPv4),
      IPv6: ({ EnableIPv6 }) => String(EnableIPv6),
      Internal: ({ Internal }) => String(Internal),
      ...labelFields<NetworkInfo>(({ Labels }) => Labels),
      Name: ({ Name }) => Name,
      Scope: ({ Scope }) => Scope,
    },
  };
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
  run: async ({ filter, format, quiet, "no-trunc": whole }, _args, context) =>
    printList(
      await listNetworks(context, { filters: parseFilterFlags(filter) }),
      networkView(!whole),
      format || (quiet ? "{{.ID}}" : clientConfig().networksFormat),
    ),
});
