// V8 lets some 64 MB of dead buffers pile up and then collects its whole heap. A stream of large chunks runs faster,
// and in less memory, when the young ones are collected often.
import { addon } from "./addon.ts";
import { collectGarbage } from "./collector.ts";

const COLLECT_EVERY_BYTES = 8 << 20;

let spent = 0;

export function noteSpentBuffer(bytes: number): void {
  spent += bytes;
  if (spent < COLLECT_EVERY_BYTES) return;
  spent = 0;
  addon().keepFreedMemory(4 * COLLECT_EVERY_BYTES); // the next buffers then need no new pages
  collectGarbage({ type: "minor" });
}
