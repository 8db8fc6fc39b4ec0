import { deduplicate } from "./merge.ts";
import { PROJECT } from "./schema/project.ts";
import { rewrite } from "./schema/shape.ts";
import type { Scope } from "./scope.ts";
import type { Node } from "./yaml/node.ts";

/** Turns every short syntax into the long one. What cannot be read for its variables stays, if those are to stay. */
export function toLongSyntax(tree: Node, { interpolates }: Scope): Node {
  const long = rewrite(tree, PROJECT, (node, shape) => {
    try {
      return shape.long?.(node);
    } catch (error) {
      if (interpolates || !node.fingerprint().includes("$")) throw error;
      return node;
    }
  });
  // A range of ports may now show that it repeats a port.
  return deduplicate(long, PROJECT);
}
