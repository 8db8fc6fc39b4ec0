import { CubbyError } from "../../base/errors.ts";
import { containerPorts } from "../../engine/containers/port.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { formatBinding } from "./port-ranges.ts";

export const command = defineCommand({
  summary: "List a container's published ports, or where one of them is on the host",
  usage: "CONTAINER [PORT[/PROTOCOL]]",
  example: "port web 80",
  args: [1, 2],
  flags: {},
  async run(_flags, [name = "", port], context) {
    const map = await containerPorts(context, { name });
    if (!port) {
      for (const [key, bindings] of Object.entries(map))
        for (const binding of bindings ?? []) print(`${key} -> ${formatBinding(binding)}`);
      return;
    }
    if (!/^\d+(\/|$)/.test(port))
      throw new CubbyError("BAD_VALUE", `invalid port (${port})`, { hint: "Write PORT or PORT/PROTOCOL." });
    const key = port.includes("/") ? port.toLowerCase() : `${port}/tcp`;
    const bindings = map[key];
    if (!bindings) {
      throw new CubbyError("NOT_PUBLISHED", `No public port '${key}' published for ${name}`, {
        hint: "Check that the container runs, and was given -p or -P.",
      });
    }
    print(bindings.map(formatBinding).join("\n"));
  },
});
