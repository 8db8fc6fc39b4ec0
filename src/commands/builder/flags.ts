import type { Flags, FlagValues } from "../cli/command.ts";
import { ATTEST_SHORTHANDS } from "./attest-flags.ts";
import { NO_OP_FLAGS } from "./no-op-flags.ts";

export const BUILD_FLAGS = {
  tag: { type: "list", short: "t", value: "NAME[:TAG]", help: "Name the image" },
  file: { type: "string", short: "f", value: "PATH|URL|-", help: "Read this Dockerfile, not the context's own" },
  "build-arg": { type: "list", value: "NAME[=VALUE]", help: "Set an ARG, from your environment if there is no value" },
  "build-context": {
    type: "list",
    value: "NAME=SOURCE",
    help: "Add a directory, URL or docker-image://NAME for FROM and --from",
  },
  target: { type: "string", value: "STAGE", help: "Build this stage, not the last" },
  label: { type: "list", value: "KEY=VALUE", help: "Add a label to the image" },
  annotation: {
    type: "list",
    value: "[LEVEL:]KEY=VALUE",
    help: "Annotate the manifests, or with index: the index",
  },
  platform: { type: "list", value: "OS/ARCH[/VARIANT]", help: "Build for these platforms" },
  pull: { type: "boolean", help: "Look for newer versions of the images that the build uses" },

  check: { type: "boolean", group: "Instead of building", help: "Look for mistakes in the Dockerfile" },
  call: {
    type: "string",
    group: "Instead of building",
    value: "METHOD[,format=json]",
    help: "Run check, or list the Dockerfile's targets or its outline",
  },

  "no-cache": { type: "boolean", group: "Cache", help: "Run every step again" },
  "no-cache-filter": { type: "list", group: "Cache", value: "STAGE", help: "Run the steps of these stages again" },
  "cache-from": {
    type: "list",
    group: "Cache",
    value: "SOURCE",
    help: "Also use type=registry,ref=NAME or type=local,src=DIR",
  },
  "cache-to": {
    type: "list",
    group: "Cache",
    value: "TARGET",
    help: "Write type=registry,ref=NAME, type=local,dest=DIR or type=inline; mode=max takes every stage",
  },

  secret: { type: "list", group: "RUN steps", value: "id=ID[,src=FILE|,env=NAME]", help: "Offer a secret" },
  ssh: { type: "list", group: "RUN steps", value: "default|ID=PATH", help: "Offer an SSH agent's socket, or keys" },
  network: {
    type: "string",
    group: "RUN steps",
    value: "NAME",
    help: "Use this network: default, host, none or a name",
  },
  "add-host": { type: "list", group: "RUN steps", value: "NAME:ADDRESS", help: "Add a line to /etc/hosts" },
  "shm-size": { type: "string", group: "RUN steps", value: "SIZE", help: "Set the size of /dev/shm" },
  ulimit: { type: "list", group: "RUN steps", value: "NAME=SOFT[:HARD]", help: "Set a resource limit" },

  output: {
    type: "list",
    short: "o",
    group: "Results",
    value: "DIR|-|type=TYPE,dest=PATH",
    help: "Write the files (local, tar) or the image (oci, docker, registry) instead of storing it",
  },
  push: { type: "boolean", group: "Results", help: "Push the image under each of its tags" },
  load: { type: "boolean", group: "Results", help: "Store the image even with --output" },
  attest: {
    type: "list",
    group: "Results",
    value: "type=TYPE[,KEY=VALUE]",
    help: "Add an attestation: provenance or sbom",
  },
  ...ATTEST_SHORTHANDS,
  iidfile: { type: "string", group: "Results", value: "PATH", help: "Write the image's id to a file" },
  "metadata-file": {
    type: "string",
    group: "Results",
    value: "PATH",
    help: "Write names and digests to a file, as JSON",
  },
  quiet: { type: "boolean", short: "q", group: "Results", help: "Print only the image's id" },
  progress: {
    type: "string",
    group: "Results",
    choices: ["auto", "plain", "tty", "quiet", "none", "rawjson"],
    help: "Choose how steps are shown",
  },
  ...NO_OP_FLAGS,
} as const satisfies Flags;

export type BuildFlags = FlagValues<typeof BUILD_FLAGS>;
