// Every entry of a stack of unpacked layers, as overlayfs would show it.
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, type FileStatus, listDirectory, openDirectoryAt, statAt } from "../../sys/files.ts";
import type { Entry } from "./entry.ts";
import { flatten, type Walk } from "./nesting.ts";
import { entryAt, HardLinks, type WalkOptions } from "./walk.ts";
import { layerWhiteouts } from "./whiteouts.ts";

interface Shown {
  status: FileStatus;
  /** The open directories that have a part in the name, top first. Only a directory can have several. */
  holders: number[];
}

/** `directories` are one directory of several layers, top first. */
function shownIn(directories: number[]): Map<string, Shown> {
  const whiteouts = layerWhiteouts();
  const shown = new Map<string, Shown>();
  const hidden = new Set<string>();
  for (const dir of directories) {
    for (const name of listDirectory(dir).filter((name) => !hidden.has(name))) {
      const status = statAt(dir, name);
      const deleted = whiteouts.deletedBy(name, status);
      const isDirectory = status.kind === "directory";
      if (deleted === undefined && !shown.has(name)) shown.set(name, { status, holders: [dir] });
      else if (isDirectory) shown.get(name)?.holders.push(dir);
      if (!isDirectory || whiteouts.isOpaque(dir, name)) hidden.add(deleted ?? name);
    }
  }
  return shown;
}

/** `layers` are directories, lowest first. The top directory has no entry. `skip` leaves out a name and all beneath it. */
export function* mergedEntries(layers: string[], skip?: WalkOptions["skip"]): Generator<Entry> {
  const links = new HardLinks();

  function* visit(places: [dir: number, name: string][], prefix: string): Walk {
    using stack = new DisposableStack();
    const directories = places.map(([dir, name]) => stack.use(scoped(openDirectoryAt(dir, name))).fd);
    for (const [name, { status, holders }] of shownIn(directories)) {
      if (skip?.(prefix + name, status)) continue;
      const dir = holders[0] as number;
      const entry = entryAt(dir, name, prefix + name, status);
      if (entry) yield links.link(entry, status, { dir, name });
      if (status.kind === "directory")
        yield visit(
          holders.map((holder) => [holder, name]),
          `${prefix}${name}/`,
        );
    }
  }

  const tops = layers.toReversed().map((layer): [number, string] => [AT_FDCWD, layer]);
  yield* flatten(visit(tops, ""));
}
