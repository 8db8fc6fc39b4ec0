import { logout } from "../../engine/registries/auth.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Forget the credentials for a registry",
  usage: "[SERVER]",
  example: "logout registry.example.com",
  args: [0, 1],
  flags: {},
  async run(_flags, [serveraddress], context) {
    const { server, wasLoggedIn } = await logout(context, { serveraddress });
    print(`${wasLoggedIn ? "Removing login credentials for" : "Not logged in to"} ${server}`);
  },
});
