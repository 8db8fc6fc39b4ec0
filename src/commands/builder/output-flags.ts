// --output, --push and --load.

import { dirname } from "node:path";
import { mkdirSync } from "../../base/fs.ts";
import type { Output } from "../../build/options.ts";
import type { BuildRequest } from "../../engine/build/request.ts";
import { Fields } from "../cli/fields.ts";
import { isTerminal, STDOUT } from "../cli/output.ts";
import type { BuildFlags } from "./flags.ts";

const OTHER_SETTINGS = [
  ...["compression", "compression-level", "force-compression", "oci-mediatypes", "platform-split"],
  ...["registry.insecure", "name-canonical", "store", "unpack", "dangling-name-prefix", "oci-artifact", "buildinfo"],
];

/** A bare path is a directory, and "-" a tar archive on stdout. */
function readOutput(text: string): Fields {
  const spelt =
    text === "-" ? "type=tar" : text.includes("=") ? text : `type=local,"dest=${text.replaceAll('"', '""')}"`;
  return new Fields("--output", spelt);
}

function usesStdout(fields: Fields): boolean {
  const type = fields.get("type");
  return (fields.get("dest") ?? (type === "tar" || type === "oci" ? "-" : "")) === "-";
}

function outputsOf(fields: Fields): Output[] {
  const type = fields.choice("type", ["local", "tar", "oci", "docker", "image", "registry", "cacheonly"]);
  if (type === "cacheonly") return [];
  if (type === "local") {
    if (usesStdout(fields)) throw fields.invalid("A directory cannot go to stdout: use type=tar.");
    return [{ type, directory: fields.required("dest") }];
  }
  if (type === "image" || type === "registry" || (type === "docker" && !fields.get("dest")))
    return [{ type: "image", push: fields.isOn("push", type === "registry") }];
  if (usesStdout(fields) && isTerminal(STDOUT))
    throw fields.invalid("An archive cannot go to a terminal: add dest=FILE.");
  const path = fields.get("dest") ?? "-";
  const asDirectory = type !== "tar" && !fields.isOn("tar", true);
  if (asDirectory && path === "-") throw fields.invalid("With tar=false, add dest=DIR.");
  const write = async (archive: AsyncIterable<Buffer>): Promise<void> => {
    const { writeArchiveTo } = await import("../cli/archive-output.ts");
    const { unpackArchiveTo } = await import("../../engine/build/unpack-output.ts");
    // Unlike `save`, a build makes the directories that lead to its output.
    mkdirSync(asDirectory ? path : dirname(path), { recursive: true });
    await (asDirectory ? unpackArchiveTo : writeArchiveTo)(path, archive);
  };
  return [{ type, write }];
}

export function outputFields(
  flags: BuildFlags,
  warn: (message: string) => void,
): Pick<BuildRequest, "tags" | "outputs"> & { writesToStdout: boolean } {
  const given = flags.output.map(readOutput);
  // Times in layers are always rewritten.
  for (const fields of given) {
    const annotations = fields.pairs.map(([key]) => key).filter((key) => /^annotation[.[-]/.test(key));
    fields.allow(
      ["type", "dest", "name", "push", "tar", "rewrite-timestamp"],
      [...OTHER_SETTINGS, ...annotations],
      warn,
    );
  }
  const outputs = given.flatMap(outputsOf);
  if (given.length === 0 || flags.load || flags.push) outputs.push({ type: "image", push: flags.push ?? false });
  const tags = [...flags.tag, ...given.flatMap((fields) => fields.get("name")?.split(",") ?? [])];
  return { tags, outputs, writesToStdout: given.some(usesStdout) };
}
