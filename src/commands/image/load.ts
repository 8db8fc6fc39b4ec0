import { toBytes } from "../../base/bytes.ts";
import { CubbyError, tolerate } from "../../base/errors.ts";
import { statSync } from "../../base/fs.ts";
import { loadImages } from "../../image/archive/load.ts";
import { decompress } from "../../image/compression.ts";
import { familiarName } from "../../image/reference.ts";
import type { Entries } from "../../image/tar/entry.ts";
import { readTar } from "../../image/tar/read.ts";
import { walkTree } from "../../image/tar/walk.ts";
import { openPath } from "../../sys/files.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { isTerminal, print } from "../cli/output.ts";
import { optionalPlatform, PLATFORM_FLAG } from "./flags.ts";

const LAYOUT_FILES = /^(|blobs(\/.*)?|index\.json|manifest\.json|[0-9a-f]{64}(\.json|\.tar|\/layer\.tar)?)$/;

function entriesOf(input: string): Entries {
  const isDirectory =
    input !== "-" && tolerate(["ENOENT", "ENOTDIR", "EACCES"], () => statSync(toBytes(input)).isDirectory());
  if (isDirectory) return walkTree(openPath(input), ".", "", { skip: (path) => !LAYOUT_FILES.test(path) });
  return readTar(decompress(openInput(input)));
}

export const command = defineCommand({
  summary: "Load images from an archive or an OCI layout",
  usage: "",
  example: "load -i app.tar.gz",
  args: [0, 0],
  flags: {
    input: { type: "string", short: "i", value: "PATH", help: "Read this archive or directory instead of stdin" },
    platform: PLATFORM_FLAG,
    quiet: { type: "boolean", short: "q", help: "Print only what was loaded, as is the default" },
  },
  namespace: "preferred",
  async run({ input, platform }, _args, context) {
    if (!input && isTerminal(0))
      throw new CubbyError("USAGE", "requested load from stdin, but stdin is empty", { hint: "Name a file with -i." });
    for (const { image, references } of await loadImages(
      context,
      entriesOf(input || "-"),
      optionalPlatform(platform),
    )) {
      if (references.length === 0) print(`Loaded image ID: ${image.id}`);
      for (const reference of references) print(`Loaded image: ${familiarName(reference)}`);
    }
  },
});
