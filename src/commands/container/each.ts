import { type Container, readContainer, requireContainer } from "../../runtime/records/containers.ts";
import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

/** Acts on all the containers at once, and prints the names, as they were typed and in order, of those that went well. */
export function actOnEach(
  names: string[],
  act: (container: Container) => Promise<unknown>,
  read = readContainer,
): Promise<number> {
  const AT_ONCE = 50;
  const outcomes: Promise<unknown>[] = [];
  for (const [index, name] of names.entries()) {
    const begin = (): Promise<unknown> => act(requireContainer(name, read));
    const outcome = (outcomes[index - AT_ONCE] ?? Promise.resolve()).then(begin, begin);
    outcome.catch(() => {}); // reported in its turn
    outcomes.push(outcome);
  }
  return attemptEach([...names.entries()], async ([index, name]) => {
    await outcomes[index];
    print(name);
  });
}
