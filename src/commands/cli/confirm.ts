import type { Flag } from "./command.ts";
import { isTerminal, print, STDOUT, write } from "./output.ts";

export const FORCE_FLAG = { type: "boolean", short: "f", help: "Do not ask first" } as const satisfies Flag;

/**
 * Warns and asks, unless forced. Anything but "y" or "yes" declines, and so does the end of the input.
 * `what` is a phrase, or a list that starts on a new line.
 */
export async function mayRemove(what: string, force: boolean | undefined): Promise<boolean> {
  if (force) return true;
  const subject = what.startsWith("\n") ? `:${what}` : ` ${what}.`;
  return confirm(`WARNING! This will remove${subject}\nAre you sure you want to continue?`);
}

export async function confirm(question: string): Promise<boolean> {
  write(STDOUT, `${question} [y/N] `);
  let answer = "";
  for await (const chunk of process.stdin) {
    answer += chunk;
    if (answer.includes("\n") || answer.length > 1024) break;
  }
  if (!answer.includes("\n") && isTerminal(STDOUT)) print(""); // Ctrl-D leaves the cursor after the question
  return /^y(?:es)?$/i.test(answer.split("\n")[0]?.trim() ?? "");
}
