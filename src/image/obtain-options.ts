import type { Platform } from "./oci.ts";
import type { TransferOptions } from "./transfer-events.ts";

export type PullPolicy = "always" | "missing" | "never";

export interface ObtainOptions extends TransferOptions {
  pull: PullPolicy;
  /** Without one, any local image of that name will do, and a pull takes the host's. */
  platform?: Platform;
}
