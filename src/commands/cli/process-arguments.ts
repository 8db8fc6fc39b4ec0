import { splitTerminated } from "../../base/bytes.ts";
import { hasCode, unlessMissing } from "../../base/errors.ts";
import { readFileSync } from "../../base/fs.ts";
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

/**
 * Returns only inside the user namespace: outside it, the command starts again from the top. So it comes before
 * anything is read from stdin or changed. With "preferred" it also returns where the host forbids a namespace.
 */
export async function enterNamespace(need: "required" | "preferred"): Promise<void> {
  const { isInsideNamespace, restartInsideNamespace, sharedNamespace } = await import("../../store/namespace.ts");
  try {
    if (isInsideNamespace()) await sharedNamespace();
    else await restartInsideNamespace([process.argv0, ...commandLine()], namedDescriptors(commandLine()));
  } catch (error) {
    if (need === "required" || !hasCode(error, "USER_NAMESPACE_FORBIDDEN")) throw error;
  }
}
