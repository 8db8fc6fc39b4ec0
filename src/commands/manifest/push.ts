import { pushManifestList } from "../../engine/registries/manifest-lists.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { INSECURE_FLAG } from "./insecure.ts";

export const command = defineCommand({
  summary: "Upload a local list to its registry",
  usage: "MANIFEST_LIST",
  example: "manifest push localhost:5000/app:1",
  args: [1, 1],
  flags: { insecure: INSECURE_FLAG, purge: { type: "boolean", short: "p", help: "Remove the local list afterwards" } },
  async run({ insecure, purge }, [name = ""], context) {
    print((await pushManifestList(context, { name, insecure, purge })).digest);
  },
});
