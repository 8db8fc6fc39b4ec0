// --output, --push and --load.

import { dirname } from "node:path";
import { mkdirSync } from "../../base/fs.ts";
import type { Output } from "../../build/options.ts";
import type { BuildRequest } from "../../engine/build/request.ts";
import { Fields } from "../cli/fields.ts";
import { isTerminal, STDOUT } from "../cli/output.ts";
import type { BuildFlags } from "./flags.ts";
import {
  annotationKeys,
  FORMAT_KEYS,
  formatIn,
  REGISTRY_KEYS,
  registrySettingsIn,
  switchIn,
} from "./image-settings.ts";

type Warn = (message: string) => void;

const OTHER_SETTINGS = ["unpack", "dangling-name-prefix", "oci-artifact", "buildinfo"];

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

/** A key that is for another type of output gives a warning. Times in layers are always rewritten. */
function checkKeys(fields: Fields, used: string[], warn: Warn): void {
  const all = ["dest", "tar", "platform-split", ...FORMAT_KEYS, ...REGISTRY_KEYS, ...annotationKeys(fields)];
  fields.allow(["type", "rewrite-timestamp", ...all], OTHER_SETTINGS, warn);
  for (const [key] of fields.pairs) {
    if (all.includes(key) && !used.includes(key))
      warn(`${key} in --output has no effect with type=${fields.get("type")}.`);
  }
}

function outputsOf(fields: Fields, warn: Warn): Output[] {
  const type = fields.choice("type", ["local", "tar", "oci", "docker", "image", "registry", "cacheonly"]);
  const isImage = type === "image" || type === "registry" || (type === "docker" && !fields.get("dest"));
  const isFiles = type === "local" || type === "tar";
  const imageKeys = [...FORMAT_KEYS, ...annotationKeys(fields), ...(isImage ? REGISTRY_KEYS : ["dest", "tar"])];
  checkKeys(fields, type === "cacheonly" ? [] : isFiles ? ["dest", "platform-split"] : imageKeys, warn);
  if (type === "cacheonly") return [];
  if (isImage) return [{ type: "image", ...formatIn(fields, warn), ...registrySettingsIn(fields) }];
  const platformSplit = switchIn(fields, "platform-split");
  if (type === "local") {
    if (usesStdout(fields)) throw fields.invalid("A directory cannot go to stdout: use type=tar.");
    return [{ type, directory: fields.required("dest"), platformSplit }];
  }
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
  return [type === "tar" ? { type, write, platformSplit } : { type, write, ...formatIn(fields, warn) }];
}

export function outputFields(
  flags: BuildFlags,
  warn: Warn,
): Pick<BuildRequest, "tags" | "outputs"> & { writesToStdout: boolean } {
  const given = flags.output.map(readOutput);
  const outputs = given.flatMap((fields) => outputsOf(fields, warn));
  const images = outputs.filter((output) => output.type === "image");
  // As in buildx, --push changes the outputs that are images, and adds one only if there is none.
  for (const image of images) image.push ||= Boolean(flags.push);
  const lacksPush = flags.push && images.length === 0;
  if (given.length === 0 || lacksPush || (flags.load && !images.some(({ store }) => store))) {
    const names = outputs.flatMap((output) => ("names" in output && output.names) || []);
    outputs.push({ type: "image", push: Boolean(lacksPush), names });
  }
  return { tags: flags.tag, outputs, writesToStdout: given.some(usesStdout) };
}
