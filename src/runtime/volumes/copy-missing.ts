import { extractEntries } from "../../image/tar/extract.ts";
import { walkTree } from "../../image/tar/walk.ts";
import { scoped } from "../../sys/descriptors.ts";
import { listDirectory, makeDirectoryAt, openDirectoryAt, statAt, statIfExists } from "../../sys/files.ts";
import { removeTreeAt } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import { syscall } from "../../sys/syscall.ts";

/** It lies inside the destination, which may be on any file system. */
const DRAFT = ".cubby-unfinished-copy";

function moveMissing(from: number, to: number): void {
  for (const name of listDirectory(from)) {
    const present = statIfExists(to, name);
    if (!present) syscall("renameat2", from, name, to, name, 0);
    else if (present.kind === "directory" && statAt(from, name).kind === "directory") {
      using inner = scoped(openDirectoryAt(from, name));
      using innerTo = scoped(openDirectoryAt(to, name));
      moveMissing(inner.fd, innerTo.fd);
    }
  }
}

/**
 * Copies what `destination` lacks of the directory `source`, and that directory's owner and mode. A file gets its name
 * only when it is whole, so the copy can be cut short and done again without replacing anything.
 */
export async function copyMissing(source: number, destination: Root): Promise<void> {
  removeTreeAt(destination.fd, DRAFT);
  makeDirectoryAt(destination.fd, DRAFT, 0o700);
  try {
    using draft = new Root(openDirectoryAt(destination.fd, DRAFT));
    await extractEntries(walkTree(source, ".", ""), draft);
    moveMissing(draft.fd, destination.fd);
  } finally {
    removeTreeAt(destination.fd, DRAFT);
  }
  await extractEntries(walkTree(source, ".", "", { skip: (path) => path !== "" }), destination);
}
