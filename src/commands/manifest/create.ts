import { CubbyError } from "../../base/errors.ts";
import { addToList, findList, memberKey } from "../../image/manifest-lists.ts";
import { parseTag } from "../../image/names.ts";
import { parseReference } from "../../image/reference.ts";
import { allowInsecure } from "../../image/registry/settings.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { INSECURE_FLAG } from "./insecure.ts";

export const command = defineCommand({
  summary: "Start a local list from images that are in a registry",
  usage: "MANIFEST_LIST MANIFEST [MANIFEST...]",
  example: "manifest create localhost:5000/app:1 localhost:5000/app:1-amd64 localhost:5000/app:1-arm64",
  args: [2, Infinity],
  flags: { amend: { type: "boolean", short: "a", help: "Add to a list that exists" }, insecure: INSECURE_FLAG },
  async run({ amend, insecure }, [name = "", ...names], context) {
    const [list, images] = [parseTag(name), names.map(parseReference)];
    if (!amend && findList(list)) {
      const hint = "Add --amend, or remove it with 'cubby manifest rm'.";
      throw new CubbyError("NAME_IN_USE", "refusing to amend an existing manifest list with no --amend flag", { hint });
    }
    if (insecure) allowInsecure(context, images);
    await addToList(context, list, images);
    print(`Created manifest list ${memberKey(list)}`);
  },
});
