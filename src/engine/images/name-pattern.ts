import { RE2JS } from "re2js";
import { CubbyError } from "../../base/errors.ts";

function compile(pattern: string): RE2JS {
  const source = pattern.replace(/\[[^[\]]+\]|\\?[^[]/gs, (piece) => {
    if (piece === "*" || piece === "?") return piece === "*" ? "[^/]*" : "[^/]";
    return piece.startsWith("[") ? piece : RE2JS.quote(piece.slice(-1));
  });
  try {
    return RE2JS.compile(source);
  } catch (cause) {
    throw new CubbyError("BAD_FILTER", `syntax error in pattern ${pattern}`, { hint: "Check its brackets.", cause });
  }
}

/** Go's path.Match, in linear time. */
export function globMatcher(pattern: string): (name: string) => boolean {
  const compiled = compile(pattern);
  return (name) => compiled.matches(name);
}
