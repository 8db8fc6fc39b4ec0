import { attestShorthands } from "../../../engine/build/attestations.ts";
import { COMPATIBILITY_GROUP, type Flags, type FlagValues } from "../../cli/command.ts";
import { parseCall } from "../call.ts";
import { BUILD_FLAGS } from "../flags.ts";

export const BAKE_FLAGS = {
  file: { type: "list", short: "f", value: "FILE|-", help: "Read this HCL, JSON or Compose file" },
  set: { type: "list", value: "PATTERN.KEY=VALUE", help: "Change an attribute of the targets that match" },
  var: { type: "list", value: "NAME=VALUE", help: "Set a variable" },
  print: { type: "boolean", help: "Show the targets as JSON, and build nothing" },
  list: { type: "string", value: "targets|variables", help: "List these, or with type=…,format=json as JSON" },
  "list-targets": { type: "boolean", help: "The same as --list targets" },
  "list-variables": { type: "boolean", help: "The same as --list variables" },
  allow: { type: "list", value: "ENTITLEMENT", help: "Allow fs.read=PATH, fs.write=PATH, ssh or network.host" },
  push: { type: "boolean", help: "Push the targets that are images" },
  load: { type: "boolean", help: "Store the targets that are images" },
  pull: BUILD_FLAGS.pull,
  "no-cache": { type: "boolean", help: BUILD_FLAGS["no-cache"].help },
  provenance: { type: "string", value: "true|false|SETTINGS", help: "The same as --set *.attest=type=provenance" },
  sbom: { type: "string", value: "true|false|SETTINGS", help: "The same as --set *.attest=type=sbom" },
  call: {
    type: "string",
    value: BUILD_FLAGS.call.value,
    help: "Run check, outline or targets on each target, instead of building",
  },
  check: { type: "boolean", help: "The same as --call check" },
  "metadata-file": { type: "string", value: "PATH", help: "Write each target's names and digests to a file, as JSON" },
  progress: { ...BUILD_FLAGS.progress, group: undefined },
  builder: BUILD_FLAGS.builder,
  policy: {
    type: "list",
    group: COMPATIBILITY_GROUP,
    help: "Cubby evaluates no policies, so only disabled=true builds",
  },
} as const satisfies Flags;

export type BakeFlags = FlagValues<typeof BAKE_FLAGS>;

/** The values of --set, and those that other flags stand for. */
export function settingsOf(flags: BakeFlags): string[] {
  const call = parseCall(flags).method;
  const implied = [
    ...(["push", "load"] as const).map((key) => flags[key] && `${key}=true`),
    ...(["no-cache", "pull"] as const).map((key) => flags[key] !== undefined && `${key}=${flags[key]}`),
    ...attestShorthands(flags).map((entry) => `attest=${entry}`),
    // buildx still prints the old name.
    call && `call=${call === "check" ? "lint" : call}`,
    ...flags.policy.map((policy) => `policy=${policy}`),
  ];
  return [...flags.set, ...implied.filter(Boolean).map((setting) => `*.${setting}`)];
}
