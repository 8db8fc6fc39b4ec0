// The texts of the bake files, from the disk, from standard input or from a repository.
import type { Report } from "../../../bake/build.ts";
import { type BakeFile, USUAL_NAMES } from "../../../bake/files.ts";
import { withoutLocalMark } from "../../../bake/paths.ts";
import type { Context } from "../../../base/context.ts";
import { CubbyError } from "../../../base/errors.ts";
import { existsSync, readFileSync } from "../../../base/fs.ts";
import { decodeText, readTextFile } from "../../../base/text.ts";
import { withoutCredentials } from "../../../build/remote/address.ts";
import type { BuildRequest } from "../../../engine/build/request.ts";

export interface Sources {
  files: BakeFile[];
  /** The repository or archive that the paths in the files start at. */
  remote?: string;
}

/** What a build needs to reach a private repository, from the variables that bake has for it. */
export function gitCredentials(): Pick<BuildRequest, "secrets" | "ssh"> {
  const ids = ["GIT_AUTH_TOKEN", "GIT_AUTH_HEADER"].filter((id) => `BUILDX_BAKE_${id}` in process.env);
  const keys = process.env.BUILDX_BAKE_GIT_SSH;
  return {
    secrets: Object.fromEntries(ids.map((id) => [id, { variable: `BUILDX_BAKE_${id}` }])),
    ssh: keys ? { default: keys.split(",") } : {},
  };
}

function readLocal(given: string): BakeFile {
  const name = withoutLocalMark(given);
  return { name, text: name === "-" ? decodeText(readFileSync(0), "stdin") : readTextFile(name, "bake file") };
}

async function readRemote(context: Context, address: string, names: string[], report: Report): Promise<Sources> {
  const { readRemoteFiles } = await import("../../../engine/build/remote-files.ts");
  const wanted = names.filter((name) => name === withoutLocalMark(name));
  const request = { address, names: wanted.length > 0 ? wanted : USUAL_NAMES, ...gitCredentials() };
  const { files, isLoneFile } = await readRemoteFiles(context, request, report);
  const missing = !isLoneFile && wanted.find((name) => !files.has(name));
  if (missing) throw new CubbyError("NOT_FOUND", `${withoutCredentials(address)} has no file ${missing}`);
  const fetched = [...files].map(([name, text]) => ({ name: isLoneFile ? withoutCredentials(address) : name, text }));
  const local = names.filter((name) => !wanted.includes(name)).map(readLocal);
  return { files: [...fetched, ...local], remote: isLoneFile ? undefined : address };
}

export async function readSources(
  context: Context,
  given: string[],
  address: string | undefined,
  report: Report,
): Promise<Sources> {
  const { BUILDX_BAKE_FILE: listed, BUILDX_BAKE_PATH_SEPARATOR: separator } = process.env;
  const names = given.length > 0 || !listed ? given : listed.split(separator || ":");
  const sources = address
    ? await readRemote(context, address, names, report)
    : { files: (names.length > 0 ? names : USUAL_NAMES.filter((name) => existsSync(name))).map(readLocal) };
  if (sources.files.length > 0) return sources;
  throw new CubbyError("NOT_FOUND", "couldn't find a bake definition", {
    hint: "Write docker-bake.hcl or compose.yaml, or name a file with -f.",
  });
}
