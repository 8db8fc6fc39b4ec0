import { STDOUT, write } from "./output.ts";

/** Shows the warning and asks. Anything but "y" or "yes" declines, and so does the end of the input. */
export async function confirm(warning: string): Promise<boolean> {
  write(STDOUT, `${warning}\nAre you sure you want to continue? [y/N] `);
  let answer = "";
  for await (const chunk of process.stdin) {
    answer += chunk;
    if (answer.includes("\n") || answer.length > 1024) break;
  }
  return /^y(?:es)?$/i.test(answer.split("\n")[0]?.trim() ?? "");
}
