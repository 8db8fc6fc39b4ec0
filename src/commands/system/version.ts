import { systemVersion } from "../../engine/system/version.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";

export const command = defineCommand({
  summary: "Show Cubby's version",
  usage: "",
  example: "version -f '{{.Server.Version}}'",
  args: [0, 0],
  flags: { format: OBJECT_FORMAT_FLAG },
  async run({ format }) {
    const Server = systemVersion();
    const { Platform, Version, ApiVersion, Os, Arch, GitCommit } = Server;
    const Client = { Platform, Version, ApiVersion, Os, Arch, GitCommit, Context: "default" };
    if (format) return printObject({ Client, Server }, format);
    const lines = ` Version:      ${Version}\n API version:  ${ApiVersion}\n OS/Arch:      ${Os}/${Arch}`;
    print(`Client: Cubby\n${lines}\n\nServer: Cubby, the same executable\n${lines}`);
  },
});
