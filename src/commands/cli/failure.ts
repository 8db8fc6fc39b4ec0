import { debug } from "../../base/diagnostics.ts";
import type { ErrorKind } from "../../base/error-codes.ts";
import { CubbyError, hasCode, kindOf } from "../../base/errors.ts";
import { programName, withProgramName } from "../../base/program-name.ts";
import { printable, tell } from "./output.ts";

/** Docker gives every other kind the command's own status: 125 for `run`, and 1 for most. */
const STATUS_BY_KIND: Partial<Record<ErrorKind, number>> = { "not-modified": 0, canceled: 130 };

/** When clean-up fails after a failure, the first one is the cause. */
function firstFailure(error: unknown): unknown {
  return error instanceof SuppressedError ? firstFailure(error.suppressed) : error;
}

/** Any relative path can meet this, wherever it is resolved. */
function explainLostDirectory(error: unknown): unknown {
  if (!hasCode(error, "ENOENT") || (error as NodeJS.ErrnoException).syscall !== "uv_cwd") return error;
  return new CubbyError("NO_WORKING_DIRECTORY", "the working directory has been deleted", {
    hint: "Change to another, or give absolute paths.",
    cause: error,
  });
}

function hintFor(error: unknown): string | undefined {
  if (error instanceof CubbyError && error.hint) return error.hint;
  if (hasCode(error, "ENOSPC", "EDQUOT"))
    return "Free some space, for example with 'cubby system prune', and try again.";
  return error instanceof CubbyError ? undefined : "Run it again with 'cubby --debug' to see more.";
}

/** Prints a failure as one line, with any excerpt below it, and returns the exit status that it calls for. */
export function reportFailure(thrown: unknown, usualStatus = 1): number {
  const error = explainLostDirectory(firstFailure(thrown));
  const message = error instanceof Error ? error.message : String(error);
  const hint = hintFor(error);
  tell(`${programName()}: ${printable(hint ? `${message.replace(/\.$/, "")}. ${withProgramName(hint)}` : message)}`);
  if (error instanceof CubbyError && error.excerpt) tell(error.excerpt);
  for (let cause = error; cause instanceof Error; cause = cause.cause) debug(cause.stack ?? cause.message);
  return (error instanceof CubbyError ? error.exitCode : undefined) ?? STATUS_BY_KIND[kindOf(error)] ?? usualStatus;
}

/** Several arguments mean several attempts. Resolves with 1 if any failed, else 0. */
export async function attemptEach<T>(items: T[], attempt: (item: T) => void | Promise<void>): Promise<number> {
  let status = 0;
  for (const item of items) {
    try {
      await attempt(item);
    } catch (error) {
      reportFailure(error);
      status = 1;
    }
  }
  return status;
}
