import { constants, fsyncSync } from "node:fs";
import { dirname, join } from "node:path";
import { toBytes } from "../../base/bytes.ts";
import { CubbyError, hasCode, reasonOf, unlessMissing } from "../../base/errors.ts";
import { realpathSync, renameSync, rmSync, statSync, writeFileSync } from "../../base/fs.ts";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { randomHex } from "../../sys/syscall.ts";
import { isTerminal, STDOUT, write } from "./output.ts";

const { O_CREAT, O_EXCL, O_TRUNC, O_WRONLY } = constants;

/** A failure leaves what was there before. */
async function replaceFile(path: string, bytes: AsyncIterable<Buffer>): Promise<void> {
  const draft = join(dirname(path), `.cubby-${randomHex(6)}`);
  const discard = (): void => rmSync(toBytes(draft), { force: true });
  const interrupted = (signal: NodeJS.Signals): void => {
    discard();
    process.kill(process.pid, signal);
  };
  using file = scoped(openPath(draft, O_WRONLY | O_CREAT | O_EXCL, 0o600));
  process.once("SIGINT", interrupted).once("SIGTERM", interrupted);
  try {
    for await (const chunk of bytes) writeFileSync(file.fd, chunk);
    fsyncSync(file.fd);
    renameSync(toBytes(draft), toBytes(path));
  } finally {
    process.off("SIGINT", interrupted).off("SIGTERM", interrupted);
    discard();
  }
}

async function writeToPath(path: string, bytes: AsyncIterable<Buffer>): Promise<void> {
  const status = unlessMissing(() => statSync(toBytes(path)));
  if (!status) return replaceFile(path, bytes);
  if (status.isFile() && !/^\/(dev\/(fd|stdout)|proc)\b/.test(path)) return replaceFile(realpathSync(path), bytes);
  using target = scoped(openPath(path, O_WRONLY | O_TRUNC));
  for await (const chunk of bytes) write(target.fd, chunk);
}

/** To the file that -o names, or else to stdout, unless that is a terminal. */
export async function writeArchiveTo(path: string | undefined, bytes: AsyncIterable<Buffer>): Promise<void> {
  if (!path || path === "-") {
    if (isTerminal(STDOUT))
      throw new CubbyError("USAGE", "cowardly refusing to save to a terminal", {
        hint: "Use -o FILE, or redirect it.",
      });
    for await (const chunk of bytes) write(STDOUT, chunk);
    return;
  }
  await writeToPath(path, bytes).catch((cause: unknown) => {
    if (cause instanceof CubbyError) throw cause;
    const hint = hasCode(cause, "ENOSPC", "EDQUOT") ? "Free some space there." : "Check the path and its permissions.";
    const reason = hasCode(cause, "ENOENT")
      ? `invalid output path: directory "${dirname(path)}" does not exist`
      : reasonOf(cause);
    throw new CubbyError("UNWRITABLE_FILE", `cannot write ${path}: ${reason}`, { hint, cause });
  });
}
