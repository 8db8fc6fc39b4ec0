import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

const AT_ONCE = 50;

/** What an action resolves with to have its name left out. */
export const SKIPPED = Symbol("skipped");

/** Acts on all the containers at once, and prints the names, as they were typed and in order, of those that went well. */
export function actOnNames(names: string[], act: (name: string) => Promise<unknown>): Promise<number> {
  const outcomes: Promise<unknown>[] = [];
  for (const [index, name] of names.entries()) {
    const begin = (): Promise<unknown> => act(name);
    const outcome = (outcomes[index - AT_ONCE] ?? Promise.resolve()).then(begin, begin);
    outcome.catch(() => {}); // reported in its turn
    outcomes.push(outcome);
  }
  return attemptEach([...names.entries()], async ([index, name]) => {
    if ((await outcomes[index]) !== SKIPPED) print(name);
  });
}
