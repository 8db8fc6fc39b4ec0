import type { Platform } from "./oci.ts";
import type { TransferOptions } from "./transfer-events.ts";

export type PullPolicy = "always" | "missing" | "never";

export interface ObtainOptions extends TransferOptions {
  pull: PullPolicy;
  /** By default the host's, or failing that whichever the name has. */
  platform?: Platform;
}
