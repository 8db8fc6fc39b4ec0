import { posix } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { workingDirectory } from "../../base/fs.ts";
import { formatSize } from "../../base/units.ts";
import { getArchive, putArchive } from "../../engine/containers/archive.ts";
import { copyFiles } from "../../engine/containers/copy.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { isTerminal, STDERR, STDOUT, tell, write } from "../cli/output.ts";

/** A host path with a colon in it must start with "/" or ".". */
export function splitOperand(text: string): { name?: string; path: string } {
  const [, name, path = text] = /^([^/.:][^:]*):(.*)$/s.exec(text) ?? [];
  if (path === "") throw new CubbyError("USAGE", "a path can not be empty", { hint: "Write CONTAINER:PATH." });
  return { name, path };
}

export const command = defineCommand({
  summary: "Copy files between a container and the host; - is a tar archive on stdin or stdout",
  usage: "CONTAINER:SOURCE DESTINATION|- or SOURCE|- CONTAINER:DESTINATION",
  example: "cp job:/out/. ./results",
  args: [2, 2],
  namespace: "files",
  flags: {
    archive: { type: "boolean", short: "a", help: "Keep the files' owners" },
    "follow-link": { type: "boolean", short: "L", help: "Copy what a symlink at SOURCE leads to" },
    quiet: { type: "boolean", short: "q", help: "Do not say how much was copied" },
  },
  async run(flags, [first = "", second = ""], context) {
    const [from, to] = [splitOperand(first), splitOperand(second)];
    const name = from.name ?? to.name;
    if (!name || (from.name && to.name)) {
      const message = name
        ? "copying between containers is not supported"
        : "must specify at least one container source";
      throw new CubbyError("USAGE", message, { hint: "Write exactly one side as CONTAINER:PATH." });
    }
    const [{ path }, host] = from.name ? [from, to] : [to, from];
    const followLink = flags["follow-link"];
    if (first === "-") return putArchive(context, { name, path, archive: openInput("-"), noOverwriteDirNonDir: true });
    if (second === "-") {
      return getArchive(context, { name, path, followLink }, async (archive) => {
        for await (const chunk of archive) write(STDOUT, chunk);
      });
    }
    const direction = from.name ? "from-container" : "to-container";
    const hostPath = posix.isAbsolute(host.path) ? host.path : `${workingDirectory()}/${host.path}`;
    const { bytes } = await copyFiles(context, {
      name,
      path,
      direction,
      hostPath,
      followLink,
      keepOwners: flags.archive,
    });
    if (!flags.quiet && bytes > 0 && isTerminal(STDERR)) tell(`Successfully copied ${formatSize(bytes)} to ${second}`);
  },
});
