import type { Digest } from "../../image/oci.ts";
import type { MountRequest } from "./config.ts";

export interface MountPoint extends MountRequest {
  /** The volume's, once it exists. */
  Name?: string;
  /** For the type "image". */
  imageId?: Digest;
  /** The options of -v as they were typed. */
  mode?: string;
  /** Its volume was made for a container and not named by the user, so `rm -v` may remove it. */
  anonymous?: boolean;
}
