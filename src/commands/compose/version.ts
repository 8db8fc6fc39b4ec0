import { VERSION } from "../../base/version.ts";
import { COMPOSE_VERSION } from "../../compose/version.ts";
import { print } from "../cli/output.ts";
import { defineComposeCommand } from "./define.ts";

export const command = defineComposeCommand({
  summary: "Show the version of Compose that Cubby follows",
  usage: "",
  example: "compose version --short",
  args: [0, 0],
  flags: {
    format: { type: "string", short: "f", choices: ["pretty", "json"], help: "The form of the output" },
    short: { type: "boolean", help: "Show only the number" },
  },
  async run({ format, short }) {
    if (short) print(COMPOSE_VERSION);
    else if (format === "json") print(JSON.stringify({ version: `v${COMPOSE_VERSION}` }));
    else print(`Docker Compose version v${COMPOSE_VERSION} (Cubby ${VERSION})`);
  },
});
