import { posix } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { workingDirectory } from "../../base/fs.ts";
import { formatSize } from "../../base/units.ts";
import { decompress } from "../../image/compression.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { readTar } from "../../image/tar/read.ts";
import { writeTar } from "../../image/tar/write.ts";
import { copyEntries, copySource, openSource, type Place } from "../../runtime/container/copy.ts";
import { visitFiles } from "../../runtime/container/files.ts";
import { recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import type { Owner } from "../../store/ownership.ts";
import { caller } from "../../sys/caller.ts";
import { Root } from "../../sys/root.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { isTerminal, STDERR, STDOUT, tell, write } from "../cli/output.ts";

/** Root in the container, and the caller on the host. */
const ROOT: Owner = { uid: 0, gid: 0 };

/** A host path with a colon in it must start with "/" or ".". */
function splitOperand(text: string): { name?: string; path: string } {
  const [, name, path = text] = /^([^/.:][^:]*):(.*)$/s.exec(text) ?? [];
  if (path === "") throw new CubbyError("USAGE", "a path can not be empty", { hint: "Write CONTAINER:PATH." });
  return { name, path };
}

function onHost(tree: Root, path: string): Place {
  return { tree, path: posix.isAbsolute(path) ? path : `${workingDirectory()}/${path}`, where: "the host" };
}

export const command = defineCommand({
  summary: "Copy files between a container and the host; - is a tar archive on stdin or stdout",
  usage: "CONTAINER:SOURCE DESTINATION|- or SOURCE|- CONTAINER:DESTINATION",
  example: "cp job:/out/. ./results",
  args: [2, 2],
  namespace: "required",
  flags: {
    archive: { type: "boolean", short: "a", help: "Keep the files' owners" },
    "follow-link": { type: "boolean", short: "L", help: "Copy what a symlink at SOURCE leads to" },
    quiet: { type: "boolean", short: "q", help: "Do not say how much was copied" },
  },
  async run(flags, [first = "", second = ""]) {
    const [from, to] = [splitOperand(first), splitOperand(second)];
    const name = from.name ?? to.name;
    if (!name || (from.name && to.name)) {
      const message = name
        ? "copying between containers is not supported"
        : "must specify at least one container source";
      throw new CubbyError("USAGE", message, { hint: "Write exactly one side as CONTAINER:PATH." });
    }
    const container = requireContainer(name);
    let bytes = 0;
    const ownerOf = ({ uid, gid, size }: Entry): Owner => {
      bytes += size;
      if (!flags.archive) return ROOT;
      return from.name ? { uid, gid } : { uid: uid || caller().uid, gid: gid || caller().gid };
    };
    using host = Root.at("/");
    await visitFiles(container, async (tree) => {
      const place = ({ name, path }: typeof from): Place =>
        name ? { tree, path: `/${path}`.replace(/^\/+/, "/"), where: `container ${name}` } : onHost(host, path);
      if (first === "-") return copyEntries(readTar(decompress(openInput("-"))), place(to), false);
      using source = openSource(place(from), flags["follow-link"] ?? false);
      if (second !== "-") return await copySource(source, place(to), { confine: !to.name, ownerOf });
      for await (const chunk of writeTar(source.entries(source.name))) write(STDOUT, chunk);
    });
    recordContainerEvent(container, from.name ? "archive-path" : "extract-to-dir");
    if (!flags.quiet && bytes > 0 && isTerminal(STDERR)) tell(`Successfully copied ${formatSize(bytes)} to ${second}`);
  },
});
