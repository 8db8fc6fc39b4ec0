import { removeManifestList } from "../../engine/registries/manifest-lists.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";

export const command = defineCommand({
  summary: "Remove local lists",
  usage: "MANIFEST_LIST [MANIFEST_LIST...]",
  example: "manifest rm localhost:5000/app:1",
  args: [1, Infinity],
  flags: {},
  run: (_flags, names, context) => attemptEach(names, (name) => removeManifestList(context, { name })),
});
