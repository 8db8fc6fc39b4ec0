import { tolerate } from "../../base/errors.ts";
import { scoped } from "../../sys/descriptors.ts";
import { type FileStatus, listDirectory, openDirectoryAt, statAt } from "../../sys/files.ts";

/** Parents first. A file that has gone or is out of reach is passed over. */
export function forEachFile(
  dir: number,
  name: string,
  visit: (dir: number, name: string, status: FileStatus) => void,
): void {
  tolerate(["EACCES", "EPERM", "ENOENT"], () => {
    const status = statAt(dir, name);
    visit(dir, name, status);
    if (status.kind !== "directory") return;
    using directory = scoped(openDirectoryAt(dir, name));
    for (const child of listDirectory(directory.fd)) forEachFile(directory.fd, child, visit);
  });
}
