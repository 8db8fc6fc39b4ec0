// The names in the store that may stand for a placeholder of a usage line, such as CONTAINER.
import { readNames } from "../../image/names.ts";
import { familiarName, parseReference } from "../../image/reference.ts";
import { listNetworks } from "../../net/networks.ts";
import { listContainers } from "../../runtime/records/containers.ts";
import { listVolumes } from "../../runtime/volumes/records.ts";

function imageNames(): string[] {
  const references = Object.keys(readNames()).map((name) => parseReference(name));
  return references.filter(({ digest }) => !digest).map((reference) => familiarName(reference));
}

function named(list: () => { name: string }[]): () => string[] {
  return () => list().map(({ name }) => name);
}

const SOURCES: [placeholder: RegExp, names: () => string[]][] = [
  [/^(CONTAINER(?!:)|NAME\.\.\.)/, named(listContainers)],
  [/^(\w*IMAGE|REPOSITORY|NAME\[:TAG|NAME\.\.\.)/, imageNames],
  [/^NETWORK/, named(listNetworks)],
  [/^VOLUME/, named(listVolumes)],
];

export function namesFor(placeholder: string): string[] {
  if (/^[a-z]+(\|[a-z]+)+$/.test(placeholder)) return placeholder.split("|");
  return SOURCES.flatMap(([pattern, names]) => (pattern.test(placeholder.replace(/^\[/, "")) ? names() : []));
}
