import { createManifestList } from "../../engine/registries/manifest-lists.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { INSECURE_FLAG } from "./insecure.ts";

export const command = defineCommand({
  summary: "Start a local list from images that are in a registry",
  usage: "MANIFEST_LIST MANIFEST [MANIFEST...]",
  example: "manifest create localhost:5000/app:1 localhost:5000/app:1-amd64 localhost:5000/app:1-arm64",
  args: [2, Infinity],
  flags: { amend: { type: "boolean", short: "a", help: "Add to a list that exists" }, insecure: INSECURE_FLAG },
  async run({ amend, insecure }, [name = "", ...images], context) {
    const list = await createManifestList(context, { name, images, amend, insecure });
    print(`Created manifest list ${list.name}`);
  },
});
