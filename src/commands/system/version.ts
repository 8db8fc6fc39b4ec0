import { release } from "node:os";
import { VERSION } from "../../base/version.ts";
import { hostPlatform } from "../../image/platform.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";

/** The version of Docker's API whose fields `inspect` prints. */
const API_VERSION = "1.49";

export const command = defineCommand({
  summary: "Show Cubby's version",
  usage: "",
  example: "version -f '{{.Server.Version}}'",
  args: [0, 0],
  flags: { format: OBJECT_FORMAT_FLAG },
  async run({ format }) {
    const { os, architecture } = hostPlatform();
    const both = {
      Platform: { Name: "Cubby" },
      Version: VERSION,
      ApiVersion: API_VERSION,
      Os: os,
      Arch: architecture,
      GitCommit: "",
    };
    const Components = [{ Name: "Engine", Version: VERSION, Details: { Node: process.version } }];
    const Server = { ...both, Components, KernelVersion: release(), Experimental: false };
    if (format) return printObject({ Client: { ...both, Context: "default" }, Server }, format);
    const lines = ` Version:      ${VERSION}\n API version:  ${API_VERSION}\n OS/Arch:      ${os}/${architecture}`;
    print(`Client: Cubby\n${lines}\n\nServer: Cubby, the same executable\n${lines}`);
  },
});
