import { importImage } from "../../image/import.ts";
import { parseReference } from "../../image/reference.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Make an image of one layer from a tar archive",
  usage: "FILE|- [REPOSITORY[:TAG]]",
  example: "import rootfs.tar.gz base:1",
  args: [1, 2],
  flags: {},
  namespace: "preferred",
  async run(_flags, [source = "-", name]) {
    const references = name ? [parseReference(name)] : [];
    print((await importImage(openInput(source), { source, references })).id);
  },
});
