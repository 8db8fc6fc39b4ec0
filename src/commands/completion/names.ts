// The names in the store that may stand for a placeholder of a usage line, such as CONTAINER.
import { listNames, type NamedType } from "../../engine/names.ts";

const SOURCES: [placeholder: RegExp, type: NamedType][] = [
  [/^(CONTAINER(?!:)|NAME\.\.\.)/, "container"],
  [/^(\w*IMAGE|REPOSITORY|NAME\[:TAG|NAME\.\.\.)/, "image"],
  [/^NETWORK/, "network"],
  [/^VOLUME/, "volume"],
];

export function namesFor(placeholder: string): string[] {
  if (/^[a-z]+(\|[a-z]+)+$/.test(placeholder)) return placeholder.split("|");
  return SOURCES.flatMap(([pattern, type]) => (pattern.test(placeholder.replace(/^\[/, "")) ? listNames(type) : []));
}
