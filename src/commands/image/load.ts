import { CubbyError, tolerate } from "../../base/errors.ts";
import { statSync } from "../../base/fs.ts";
import { loadImages } from "../../engine/images/load.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { isTerminal, print } from "../cli/output.ts";
import { PLATFORMS_FLAG } from "./flags.ts";

function isDirectory(path: string): boolean | undefined {
  return path !== "-" && tolerate(["ENOENT", "ENOTDIR", "EACCES"], () => statSync(path).isDirectory());
}

export const command = defineCommand({
  summary: "Load images from an archive or an OCI layout",
  usage: "",
  example: "load -i app.tar.gz",
  args: [0, 0],
  flags: {
    input: { type: "string", short: "i", value: "PATH", help: "Read this archive or directory instead of stdin" },
    platform: PLATFORMS_FLAG,
    quiet: { type: "boolean", short: "q", help: "Print only what was loaded, as is the default" },
  },
  namespace: "preferred",
  async run({ input, platform }, _args, context) {
    if (!input && isTerminal(0))
      throw new CubbyError("USAGE", "requested load from stdin, but stdin is empty", { hint: "Name a file with -i." });
    const source = input && isDirectory(input) ? { directory: input } : { archive: openInput(input || "-") };
    for (const { id, names } of await loadImages(context, { source, platform: platform.join() })) {
      if (names.length === 0) print(`Loaded image ID: ${id}`);
      for (const name of names) print(`Loaded image: ${name}`);
    }
  },
});
