import { exit } from "../../sys/exit.ts";
import { makeRaw } from "../../sys/terminal.ts";
import { STDERR, write } from "../cli/output.ts";

const INTERRUPTED = 130;

/** One line from the terminal. Keys are read one by one, so that a secret is never echoed. */
export function askLine(question: string, { secret = false } = {}): Promise<string> {
  const restore = makeRaw(0);
  const typed: string[] = [];
  const echo = (text: string): void => write(STDERR, secret ? "" : text);
  write(STDERR, question);
  return new Promise((resolve) => {
    const finish = (): void => {
      process.stdin.off("data", take).off("end", finish).pause();
      restore();
      write(STDERR, "\n");
      resolve(typed.join(""));
    };
    const take = (keys: string): void => {
      for (const [index, key] of [...keys].entries()) {
        if (key === "\x7f" || key === "\b") echo(typed.pop() ? "\b \b" : "");
        else if (key >= " ") echo(typed[typed.push(key) - 1] as string);
        else if ("\r\n\x03\x04".includes(key)) {
          finish();
          if (key === "\x03") exit(INTERRUPTED);
          process.stdin.unshift([...keys].slice(index + 1).join("")); // typed ahead for the next question
          break;
        }
      }
    };
    process.stdin.setEncoding("utf8").on("data", take).on("end", finish).resume();
  });
}
