import type { Context } from "../../base/context.ts";
import { decodeText } from "../../base/text.ts";
import { openTree } from "../../build/context.ts";
import type { BuildEvent } from "../../build/progress.ts";
import { Session } from "../../build/session.ts";
import { limitOn } from "../../build/syntax/limits.ts";
import { buildOptions } from "./options.ts";
import type { BuildRequest } from "./request.ts";

export interface RemoteFilesRequest extends Pick<BuildRequest, "secrets" | "ssh"> {
  /** Of a git repository, an archive or a single file. */
  address: string;
  names: string[];
}

export interface RemoteFiles {
  /** The texts of those that exist, by name. */
  files: Map<string, string>;
  /** The download was no archive, so it is the only file, under the name "-". */
  isLoneFile: boolean;
}

/** Reads files from what could be the context of a build. */
export async function readRemoteFiles(
  context: Context,
  { address, names, ...credentials }: RemoteFilesRequest,
  report: (event: BuildEvent) => void,
): Promise<RemoteFiles> {
  await using session = new Session(context, { ...buildOptions({ context: address, ...credentials }), report }, false);
  const { root, origin } = await openTree(session, address, "-");
  const isLoneFile = origin?.isLoneFile ?? false;
  const files = new Map<string, string>();
  for (const name of isLoneFile ? ["-"] : names) {
    const bytes = root.readFile(name, limitOn("bytes in a Dockerfile or ignore file"));
    if (bytes) files.set(name, decodeText(bytes, name));
  }
  return { files, isLoneFile };
}
