import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";
import { versions } from "./client.ts";

export const command = defineCommand({
  summary: "Show Cubby's version",
  usage: "",
  example: "version -f '{{.Server.Version}}'",
  args: [0, 0],
  flags: { format: OBJECT_FORMAT_FLAG },
  async run({ format }) {
    const { Client, Server } = versions();
    const { Version, ApiVersion, Os, Arch } = Server;
    if (format) return printObject({ Client, Server }, format);
    const lines = ` Version:      ${Version}\n API version:  ${ApiVersion}\n OS/Arch:      ${Os}/${Arch}`;
    print(`Client: Cubby\n${lines}\n\nServer: Cubby, the same executable\n${lines}`);
  },
});
