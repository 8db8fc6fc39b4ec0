import { CubbyError } from "../sys/errors.ts";
import type { Image } from "./images.ts";
import type { ObtainOptions } from "./obtain.ts";
import { familiarName, type Reference } from "./reference.ts";

export async function pullImage(reference: Reference, _options: Omit<ObtainOptions, "pull">): Promise<Image> {
  throw new CubbyError("NO_SUCH_IMAGE", `No such image: ${familiarName(reference)}, and this build cannot pull`);
}
