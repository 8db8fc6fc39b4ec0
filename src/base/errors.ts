import { getSystemErrorMessage, getSystemErrorName } from "node:util";
import { type ErrorCode, type ErrorKind, kindOfCode } from "./error-codes.ts";

export interface ErrorDetails {
  /** The next step, as a full sentence. */
  hint?: string;
  /** Overrides the exit status that the command gives to a failure. */
  exitCode?: number;
  /** Lines shown below the message, such as an excerpt of the file at fault. */
  excerpt?: string;
  cause?: unknown;
}

/** A failure that the user can act on. `code` is stable; the message names the subject and the cause. */
export class CubbyError extends Error {
  readonly code: ErrorCode;
  readonly hint: string | undefined;
  readonly exitCode: number | undefined;
  readonly excerpt: string | undefined;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.code = code;
    this.hint = details.hint;
    this.exitCode = details.exitCode;
    this.excerpt = details.excerpt;
  }

  get kind(): ErrorKind {
    return kindOfCode(this.code);
  }
}

/** A failed system call, shaped like those of `node:fs`: `code` is "ENOENT" and so on. */
export class SystemError extends Error {
  readonly code: string;
  readonly errno: number;

  constructor(errno: number, action: string) {
    super(`${action}: ${getSystemErrorMessage(-errno)}`);
    this.code = getSystemErrorName(-errno);
    this.errno = -errno;
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(error.code as string);
}

export function kindOf(error: unknown): ErrorKind {
  if (error instanceof CubbyError) return error.kind;
  return error instanceof Error && error.name === "AbortError" ? "canceled" : "system";
}

/** The cause alone: "permission denied" rather than "EACCES: permission denied, open '/x'". */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno } = error as NodeJS.ErrnoException;
  return typeof errno === "number" && errno < 0 ? getSystemErrorMessage(errno) : error.message;
}

/** The same failure, with words before its message. Anything but a CubbyError stays as it is. */
export function prefixed(prefix: string, cause: unknown): unknown {
  if (!(cause instanceof CubbyError)) return cause;
  const { code, message, hint, exitCode, excerpt } = cause;
  return new CubbyError(code, `${prefix}: ${message}`, { hint, exitCode, excerpt, cause });
}

/** Runs `action`, and gives undefined when it fails with one of `codes`. */
export function tolerate<T>(codes: string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (hasCode(error, ...codes)) return undefined;
    throw error;
  }
}

export function unlessMissing<T>(action: () => T): T | undefined {
  return tolerate(["ENOENT", "ENOTDIR"], action);
}

/** An error as it crosses from one process to another. */
export interface ErrorData extends Omit<ErrorDetails, "cause"> {
  code: ErrorCode;
  message: string;
}

export function errorToData(error: unknown): ErrorData {
  if (!(error instanceof Error)) return { code: "INTERNAL", message: String(error) };
  const { code = "INTERNAL", hint, exitCode, excerpt } = error as Partial<CubbyError>;
  return { code, message: error.message, hint, exitCode, excerpt };
}

export function errorFromData(data: ErrorData): CubbyError {
  return new CubbyError(data.code, data.message, data);
}
