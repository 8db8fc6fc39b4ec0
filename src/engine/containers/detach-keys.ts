import { badValue } from "../../base/values.ts";

export function parseDetachKeys(text: string, source = "--detach-keys"): Buffer {
  const byteOf = (key: string): number => {
    if (/^[ -~]$/.test(key)) return key.charCodeAt(0);
    if (/^ctrl-[a-z@[\\\]^_]$/i.test(key)) return key.charCodeAt(5) & 0x1f;
    if (key === "DEL") return 0x7f;
    throw badValue(
      source,
      text,
      "Give characters or ctrl-LETTER, with commas between them.",
      `Invalid detach keys (${text}) provided`,
    );
  };
  return Buffer.from((text || "ctrl-p,ctrl-q").split(",").map(byteOf));
}

/** Takes the keys out of what is typed. The start of the sequence is held back until it proves to be something else. */
export class DetachWatcher {
  readonly #keys: Buffer;
  #held: Buffer = Buffer.alloc(0);

  constructor(keys: Buffer) {
    this.#keys = keys;
  }

  filter(chunk: Buffer): { pass: Buffer; detach: boolean } {
    const typed = Buffer.concat([this.#held, chunk]);
    const found = typed.indexOf(this.#keys);
    if (found >= 0) return { pass: typed.subarray(0, found), detach: true };
    let held = Math.min(typed.length, this.#keys.length - 1);
    while (held > 0 && !typed.subarray(-held).equals(this.#keys.subarray(0, held))) held--;
    this.#held = typed.subarray(typed.length - held);
    return { pass: typed.subarray(0, typed.length - held), detach: false };
  }
}
