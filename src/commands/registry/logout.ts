import { eraseCredentials, serverKey } from "../../image/registry/credentials.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { parseServer } from "./address.ts";

export const command = defineCommand({
  summary: "Forget the credentials for a registry",
  usage: "[SERVER]",
  example: "logout registry.example.com",
  args: [0, 1],
  flags: {},
  async run(_flags, [server]) {
    const registry = parseServer(server);
    const erased = await eraseCredentials(registry);
    print(`${erased ? "Removing login credentials for" : "Not logged in to"} ${serverKey(registry)}`);
  },
});
