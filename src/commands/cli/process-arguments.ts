import { splitTerminated } from "../../base/bytes.ts";
import { unlessMissing } from "../../base/errors.ts";
import { readFileSync } from "../../base/fs.ts";
import { type EnterNamespaceRequest, enterUserNamespace } from "../../engine/namespace.ts";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";

/** The words after the program's name, byte for byte: Node replaces what is not UTF-8. */
export function commandLine(): string[] {
  const words = process.argv.slice(2);
  if (!words.some((word) => word.includes("\ufffd"))) return words;
  return splitTerminated(readFileSync("/proc/self/cmdline")).slice(-words.length);
}

/** Node marks inherited descriptors close-on-exec. Those that arguments name, as `<(…)` does, must stay open. */
function namedDescriptors(words: string[]): number[] {
  const named = words.flatMap((word) => [...word.matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)/g)]);
  return named
    .map((match) => Number(match[1]))
    .filter((fd) => {
      using file = unlessMissing(() => scoped(openPath(`/proc/self/fd/${fd}`)));
      return file !== undefined && file.fd !== fd;
    });
}

/** `enterUserNamespace`, for this command line. */
export function enterNamespace(need: EnterNamespaceRequest["need"], keptFds: number[] = []): Promise<void> {
  const words = commandLine();
  return enterUserNamespace({
    need,
    argv: [process.argv0, ...words],
    inheritedFds: [...keptFds, ...namedDescriptors(words)],
  });
}
