// The sources of ADD that are not on this machine.
import { join, posix } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { Scratch } from "../../store/scratch.ts";
import { CubbyError } from "../../sys/errors.ts";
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
  { progress, resources, signal }: Session,
  source: CopySource & { kind: "url" | "git" },
  options: SelectOptions,
): Promise<Selection[]> {
  const { url, checksum } = source;
  const folder = resources.use(new Scratch()).path;
  return progress.task(`fetching ${withoutCredentials(url)}`, async () => {
    if (source.kind === "url") {
      await (await import("./download.ts")).download(url, join(folder, "download"), checksum, signal);
      const tree = { root: resources.use(Root.at(folder)), keepsOwners: false };
      return [{ ...selectPath(tree, "download"), name: fileNameOf(url) }];
    }
    const { root, commit } = await (await import("./git.ts")).checkOut(url, folder, source.keepGitDir, signal);
    const tree = { root: resources.use(root), keepsOwners: false };
    if (checksum && !commit.startsWith(checksum)) {
      throw new CubbyError("DIGEST_MISMATCH", `expected checksum to match ${checksum}, got ${commit}`, {
        hint: "If the ref was meant to move, update --checksum.",
      });
    }
    return (await selectFiles(tree, "/", options)).map((selection) => ({ ...selection, name: commit }));
  });
}
