import { constants } from "node:fs";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { createReadStream } from "../../base/fs.ts";
import { openPath } from "../../sys/files.ts";

/** The bytes of a file, or of stdin for "-". */
export async function* openInput(path: string): AsyncGenerator<Buffer> {
  try {
    yield* path === "-"
      ? process.stdin
      : createReadStream("", { fd: openPath(path, constants.O_RDONLY), highWaterMark: 1 << 20 });
  } catch (cause) {
    throw new CubbyError(
      "UNREADABLE_FILE",
      `cannot ${path === "-" ? "read stdin" : `open ${path}`}: ${reasonOf(cause)}`,
      {
        hint: "Check the path and its permissions.",
        cause,
      },
    );
  }
}
