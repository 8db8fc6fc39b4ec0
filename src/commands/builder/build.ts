import { writeFileSync } from "../../base/fs.ts";
import { build, buildFromCache } from "../../engine/build/build.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { BuildConsole } from "./console.ts";
import { BUILD_FLAGS } from "./flags.ts";
import { checkResultFile, metadataOf } from "./metadata.ts";
import { parseBuild } from "./request.ts";

export const command = defineCommand({
  summary: "Build an image from a Dockerfile",
  usage: "PATH|URL|-",
  example: "build -t app:1 .",
  args: [1, 1],
  flags: BUILD_FLAGS,
  essentials: ["tag", "file", "build-arg", "target", "pull", "no-cache", "secret", "output", "push", "quiet"],
  async run(flags, [source = ""]) {
    const { request, writesToStdout, warnings } = parseBuild(flags, source);
    for (const path of [flags.iidfile, flags["metadata-file"]]) checkResultFile(path);
    const style = flags.quiet ? "quiet" : (flags.progress ?? process.env.BUILDKIT_PROGRESS);
    const view = new BuildConsole(style);
    const answered =
      (flags.check || flags.call) && (await (await import("./call-command.ts")).answerCall(flags, request, view));
    if (typeof answered === "number") return answered;
    request.warnsOfFindings = !view.isQuiet;
    const result = await view.showing(async () => {
      const cached = await view.withContext((context) => buildFromCache(context, request, view.report));
      if (!cached) await enterNamespace("preferred");
      view.cancelOnSignals();
      for (const message of warnings) view.warn(message);
      return cached ?? view.withContext((context) => build(context, request, view.report));
    });
    if (flags.iidfile) writeFileSync(flags.iidfile, result.imageId);
    if (flags["metadata-file"]) writeFileSync(flags["metadata-file"], JSON.stringify(metadataOf(result), null, 2));
    if (style === "quiet" && !writesToStdout) print(result.imageId);
    return 0;
  },
});
