import type { Digest } from "./oci.ts";
import type { RetryOptions } from "./registry/retry.ts";

/** Progress of a pull or a push, in the shape of Docker's: `id` is a layer's short digest or a tag. */
export interface TransferEvent {
  id?: string;
  status: string;
  /** Bytes, with a total of 0 when it is unknown. An event that has them only updates a progress bar. */
  progress?: { current: number; total: number };
  /** It tells the outcome. */
  isResult?: boolean;
  /** With the outcome of a push: the manifest as the registry has it. */
  aux?: { Tag: string; Digest: Digest; Size: number };
}

export type TransferListener = (event: TransferEvent) => void;

export interface TransferOptions {
  report?: TransferListener;
}

/** Tells the user why nothing moves. */
export function retryOptions({ report }: TransferOptions): Pick<RetryOptions, "onRetry"> {
  return {
    onRetry: (waitMs, { message }) => report?.({ status: `Retrying in ${(waitMs / 1000).toFixed(1)}s: ${message}` }),
  };
}
