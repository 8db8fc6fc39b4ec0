// The value of --chmod: octal, or symbolic as chmod(1) reads it.
import { mistake, shown } from "../syntax/location.ts";

export type ModeChange = (mode: number, isDirectory: boolean) => number;

const CLASSES: Record<string, number> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const PERMISSIONS: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111, s: 0o6000, t: 0o1000 };
const SHIFTS: Record<string, number> = { u: 6, g: 3, o: 0 };
const CLAUSE = /^([ugoa]*)((?:[-+=](?:[ugo]|[rwxXst]*))+)$/;

function bitsOf(letters: string, mode: number, isDirectory: boolean): number {
  const shift = SHIFTS[letters];
  if (shift !== undefined) return ((mode >> shift) & 7) * 0o111;
  const searchable = isDirectory || mode & 0o111 ? 0o111 : 0;
  return [...letters].reduce((bits, letter) => bits | (PERMISSIONS[letter] ?? searchable), 0);
}

export function parseMode(text: string): ModeChange {
  if (/^0*[0-7]{1,4}$/.test(text)) return () => Number.parseInt(text, 8);
  const actions = text.split(",").flatMap((clause) => {
    const [, who, changes] = CLAUSE.exec(clause) ?? [];
    if (!changes)
      throw mistake(
        `invalid chmod parameter: '${shown(text)}'. it should be octal string and between 0 and 07777`,
        "A mode like u+x,go=r works too.",
      );
    const mask = [...(who || "a")].reduce((bits, letter) => bits | (CLASSES[letter] ?? 0), 0);
    return changes.split(/(?=[-+=])/).map((change) => ({ mask, operator: change[0], letters: change.slice(1) }));
  });
  return (original, isDirectory) =>
    actions.reduce((mode, { mask, operator, letters }) => {
      const bits = bitsOf(letters, mode, isDirectory) & mask;
      return operator === "-" ? mode & ~bits : (operator === "=" ? mode & ~mask : mode) | bits;
    }, original);
}
