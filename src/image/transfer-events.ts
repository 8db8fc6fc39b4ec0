import type { RetryOptions } from "./registry/retry.ts";

/** Progress of a pull or a push, in the shape of Docker's: `id` is a layer's short digest or a tag. */
export interface TransferEvent {
  id?: string;
  status: string;
  /** Bytes. An event that has them only updates a progress bar. */
  progress?: { current: number; total: number };
  /** It tells the outcome. */
  isResult?: boolean;
}

export interface TransferOptions {
  report?: (event: TransferEvent) => void;
}

/** Tells the user why nothing moves. */
export function retryOptions({ report }: TransferOptions): Pick<RetryOptions, "onRetry"> {
  return {
    onRetry: (waitMs, { message }) => report?.({ status: `Retrying in ${(waitMs / 1000).toFixed(1)}s: ${message}` }),
  };
}
