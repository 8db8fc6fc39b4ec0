import { inspectManifest } from "../../engine/registries/manifests.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { INSECURE_FLAG } from "./insecure.ts";

export const command = defineCommand({
  summary: "Show a manifest or a list of manifests",
  usage: "[MANIFEST_LIST] MANIFEST",
  example: "manifest inspect debian:bookworm",
  args: [1, 2],
  flags: {
    insecure: INSECURE_FLAG,
    verbose: { type: "boolean", short: "v", help: "Show each platform's manifest and digest" },
  },
  async run({ insecure, verbose }, [name = "", member], context) {
    print(JSON.stringify(await inspectManifest(context, { name, member, insecure, verbose }), null, "\t"));
  },
});
