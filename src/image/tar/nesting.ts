// A container can nest directories deeper than JavaScript can recurse, so a walk yields each inner walk and does not run it.
import { CubbyError } from "../../base/errors.ts";
import { type Entry, LONGEST_PATH } from "./entry.ts";

export type Walk = Generator<Entry | Walk, void>;

/** No archive with such a path could be unpacked again. */
function pathTooLong(path: string): CubbyError {
  return new CubbyError("LIMIT_EXCEEDED", `the path ${path.slice(0, 60)}... is longer than ${LONGEST_PATH} bytes`, {
    hint: "Remove those directories, or nest them less deeply.",
  });
}

export function* flatten(walk: Walk): Generator<Entry> {
  const open = [walk];
  try {
    for (let top = open.at(-1); top; top = open.at(-1)) {
      const { value } = top.next();
      if (!value) open.pop();
      else if (!("path" in value)) open.push(value);
      else if (value.path.length > LONGEST_PATH) throw pathTooLong(value.path);
      else yield value;
    }
  } finally {
    for (const unfinished of open.reverse()) unfinished.return();
  }
}
