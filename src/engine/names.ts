import { readNames } from "../image/names.ts";
import { familiarName, parseReference } from "../image/reference.ts";
import { listNetworks } from "../net/networks.ts";
import { listContainers } from "../runtime/records/containers.ts";
import { listVolumes } from "../runtime/volumes/records.ts";

function imageNames(): string[] {
  const references = Object.keys(readNames()).map((name) => parseReference(name));
  return references.filter(({ digest }) => !digest).map((reference) => familiarName(reference));
}

function named(list: () => { name: string }[]): () => string[] {
  return () => list().map(({ name }) => name);
}

const SOURCES = {
  container: named(listContainers),
  image: imageNames,
  network: named(listNetworks),
  volume: named(listVolumes),
};

export type NamedType = keyof typeof SOURCES;

export function listNames(type: NamedType): string[] {
  return SOURCES[type]();
}
