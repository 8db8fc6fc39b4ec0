import { writeFileSync } from "../../../base/fs.ts";
import { readTextFile } from "../../../base/text.ts";
import { type CreatedIndex, createIndex } from "../../../engine/registries/create-index.ts";
import { defineCommand } from "../../cli/command.ts";
import { print } from "../../cli/output.ts";
import { BUILD_FLAGS } from "../flags.ts";
import { checkResultFile } from "../metadata.ts";
import { openDisplay } from "../progress/index.ts";

export const command = defineCommand({
  summary: "Join images of registries under one name, or copy one",
  usage: "[SOURCE...]",
  example: "buildx imagetools create -t localhost:5000/app:1 localhost:5000/app:amd64 localhost:5000/app:arm64",
  args: [0, Infinity],
  flags: {
    tag: { type: "list", short: "t", value: "NAME[:TAG]", help: "Push the result under this name" },
    file: { type: "list", short: "f", value: "PATH", help: "Read a source, such as a descriptor in JSON, from a file" },
    append: { type: "boolean", help: "Keep the images that the first tag has" },
    annotation: { type: "list", value: "LEVEL:KEY=VALUE", help: "Annotate the index or a manifest-descriptor" },
    platform: { type: "list", short: "p", value: "OS/ARCH[/VARIANT]", help: "Keep only these platforms" },
    "prefer-index": { type: "boolean", help: "Put an index around a single manifest (the default)" },
    "dry-run": { type: "boolean", help: "Print the result instead of pushing it" },
    "metadata-file": { ...BUILD_FLAGS["metadata-file"], group: undefined },
    progress: { ...BUILD_FLAGS.progress, group: undefined },
    builder: BUILD_FLAGS.builder,
  },
  async run(flags, args, context) {
    const { tag: tags, append, annotation: annotations, platform: platforms, "dry-run": dryRun } = flags;
    const sources = [...flags.file.map((path) => readTextFile(path, "the descriptor").trim()), ...args];
    const request = { sources, tags, append, annotations, platforms, dryRun, preferIndex: flags["prefer-index"] };
    checkResultFile(flags["metadata-file"]);
    const display = openDisplay(dryRun ? "quiet" : (flags.progress ?? process.env.BUILDKIT_PROGRESS));
    let result: CreatedIndex | undefined;
    try {
      result = await createIndex(context, request, (event) => display.show(event));
    } finally {
      display.close?.(result !== undefined);
    }
    const metadata = { "containerimage.descriptor": result.descriptor, "image.name": result.tags.join() };
    if (flags["metadata-file"]) writeFileSync(flags["metadata-file"], JSON.stringify(metadata, null, 2));
    if (dryRun) print(result.text);
  },
});
