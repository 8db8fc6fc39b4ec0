// What pulls and pushes share.
import { CubbyError } from "../../base/errors.ts";
import { familiarRepository, parseReference, type Reference } from "../../image/reference.ts";

export interface TransferRequest {
  name: string;
  /** Every tag of the repository, which `name` must give alone. */
  allTags?: boolean;
  /** OS/ARCH[/VARIANT] */
  platform?: string;
}

export function referenceOf({ name, allTags }: TransferRequest): Reference {
  const reference = parseReference(name);
  if (!allTags || (!reference.tag && !reference.digest)) return reference;
  const hint = `Write ${familiarRepository(reference)} alone.`;
  throw new CubbyError("USAGE", "tag can't be used with --all-tags/-a", { hint });
}
