// From a failure to the status and the text that Docker gives for it.
import type { ErrorKind } from "../../base/error-codes.ts";
import { CubbyError, kindOf } from "../../base/errors.ts";

const STATUSES: Record<ErrorKind, number> = {
  "not-modified": 304,
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  "not-found": 404,
  conflict: 409,
  canceled: 499,
  system: 500,
  unsupported: 501,
};

/** Clients compare these texts with Docker's, so they get no hint. */
const EXACT_KINDS: ErrorKind[] = ["not-found", "conflict", "forbidden"];
const EXACT_CODES = ["BAD_FILTER", "BAD_LOG_DRIVER", "BAD_NAME", "BAD_SIGNAL", "NO_COMMAND", "NO_LOGS", "SAME_NAME"];

/** A failure whose status does not follow from its kind. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function describeFailure(error: unknown): { status: number; message: string } {
  if (error instanceof SuppressedError) return describeFailure(error.suppressed);
  const status = error instanceof HttpError ? error.status : STATUSES[kindOf(error)];
  const message = error instanceof Error ? error.message : String(error);
  if (!(error instanceof CubbyError)) return { status, message };
  const isExact = EXACT_KINDS.includes(error.kind) || EXACT_CODES.includes(error.code);
  return { status, message: isExact || !error.hint ? message : `${message.replace(/\.$/, "")}. ${error.hint}` };
}
