// The sources of ADD that are not on this machine.
import { join, posix } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { Scratch } from "../../store/scratch.ts";
import { Root } from "../../sys/root.ts";
import { type Selection, type SelectOptions, selectFiles, selectPath } from "../files/select.ts";
import type { CopySource } from "../operations.ts";
import type { Session } from "../session.ts";
import { withoutCredentials } from "./address.ts";

function fileNameOf(url: string): string {
  const name = posix.basename(percentDecode(URL.parse(url)?.pathname ?? ""));
  return /^\.{0,2}$/.test(name) ? "__unnamed__" : name;
}

/** The selection of a repository is named for its commit. */
export function fetchSource(
  session: Session,
  source: CopySource & { kind: "url" | "git" },
  options: SelectOptions,
): Promise<Selection[]> {
  const { progress, resources } = session;
  const { url, checksum } = source;
  const directory = resources.use(new Scratch()).path;
  return progress.task(`fetching ${withoutCredentials(url)}`, async () => {
    if (source.kind === "url") {
      await (await import("./download.ts")).download(session, url, join(directory, "download"), checksum);
      const tree = { root: resources.use(Root.at(directory)), keepsOwners: false };
      return [{ ...selectPath(tree, "download"), name: fileNameOf(url) }];
    }
    const { root, commit } = await (await import("./git.ts")).checkOut(session, source, directory);
    const tree = { root: resources.use(root), keepsOwners: false };
    return (await selectFiles(tree, "/", options)).map((selection) => ({ ...selection, name: commit }));
  });
}
