import { constants } from "node:os";
import { withContext } from "../../base/context.ts";
import { currentWarningListener } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { writeFileSync } from "../../base/fs.ts";
import type { BuildResult } from "../../build/outputs.ts";
import type { BuildEvent } from "../../build/progress.ts";
import { build, buildFromCache } from "../../engine/build/build.ts";
import { exit } from "../../sys/exit.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { BUILD_FLAGS } from "./flags.ts";
import { checkResultFile, metadataOf } from "./metadata.ts";
import { openDisplay } from "./progress/index.ts";
import { parseBuild } from "./request.ts";

/** The first signal lets the build clear up after itself, and a second one does not wait. */
function cancelOnSignals(controller: AbortController): void {
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    const exitCode = 128 + constants.signals[name];
    process.on(name, () => {
      if (controller.signal.aborted) exit(exitCode);
      controller.abort(new CubbyError("CANCELED", "the build was canceled", { exitCode }));
    });
  }
}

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
    const display = openDisplay(style);
    const report = (event: BuildEvent): void => display.show(event);
    const showWarning = currentWarningListener();
    const onWarning = (message: string): void => {
      display.clear?.();
      showWarning(message);
    };
    const controller = new AbortController();
    const options = { signal: controller.signal, onWarning };
    let result: BuildResult | undefined;
    try {
      result = await withContext(options, (context) => buildFromCache(context, request, report));
      if (!result) await enterNamespace("preferred");
      cancelOnSignals(controller);
      for (const message of warnings) onWarning(message);
      result ??= await withContext(options, (context) => build(context, request, report));
    } finally {
      display.close?.(result !== undefined);
    }
    if (flags.iidfile) writeFileSync(flags.iidfile, result.imageId);
    if (flags["metadata-file"]) writeFileSync(flags["metadata-file"], JSON.stringify(metadataOf(result), null, 2));
    if (style === "quiet" && !writesToStdout) print(result.imageId);
  },
});
