import { CubbyError } from "../../../base/errors.ts";
import { type IndexInspect, inspectIndex } from "../../../engine/registries/inspect-index.ts";
import type { Descriptor } from "../../../image/oci.ts";
import { formatPlatform } from "../../../image/platform.ts";
import { defineCommand } from "../../cli/command.ts";
import { print, printable, STDOUT, write } from "../../cli/output.ts";
import { BUILD_FLAGS } from "../flags.ts";

type Row = [label: string, value: string];

/** As Go's tabwriter does with a padding of one. */
function aligned(rows: Row[], width = Math.max(...rows.map(([label]) => label.length))): string[] {
  return rows.map(([label, value]) => printable(`${label.padEnd(width)} ${value}`));
}

function rowsOf(name: string, { digest, mediaType, platform }: Descriptor): Row[] {
  const version = (platform as Record<string, unknown> | undefined)?.["os.version"];
  const rows: Row[] = [
    ["  Name:", `${name.replace(/@.*/, "")}@${digest}`],
    ["  MediaType:", mediaType],
  ];
  if (platform) rows.push(["  Platform:", formatPlatform(platform)]);
  if (version) rows.push(["  OSVersion:", String(version)]);
  return rows;
}

function summaryOf({ name, descriptor, content }: IndexInspect): string {
  const lines = aligned([
    ["Name:", name],
    ["MediaType:", descriptor.mediaType],
    ["Digest:", descriptor.digest],
  ]);
  if (!("manifests" in content)) return lines.join("\n");
  const width = (content.manifests.some(({ annotations }) => annotations) ? "  Annotations:" : "  MediaType:").length;
  const entries = content.manifests.map((entry) => {
    const annotations = Object.entries(entry.annotations ?? {}).map(([key, value]): Row => [`    ${key}:`, value]);
    const rows = [...rowsOf(name, entry), ...(annotations.length > 0 ? [["  Annotations:", ""] as Row] : [])];
    return [...aligned(rows, width), ...aligned(annotations)].join("\n");
  });
  return [...lines, " ".repeat(11), "Manifests: ", entries.join(`\n${" ".repeat(width + 1)}\n`)].join("\n");
}

export const command = defineCommand({
  summary: "Show an image of a registry, and its platforms",
  usage: "NAME",
  example: "buildx imagetools inspect --format '{{json .Manifest}}' debian",
  args: [1, 1],
  flags: {
    format: { type: "string", value: "TEMPLATE", help: "Print .Name, .Manifest, .Image, .Provenance or .SBOM" },
    raw: { type: "boolean", help: "Print the manifest or index as the registry has it" },
    builder: BUILD_FLAGS.builder,
  },
  async run({ format, raw }, [name = ""], context) {
    if (format && raw) throw new CubbyError("USAGE", "format and raw cannot be used together");
    if (format && !/^\{\{\s*\.Manifest\s*\}\}/.test(format))
      return write(STDOUT, Buffer.from(await (await import("./template.ts")).renderIndex(context, name, format)));
    const found = await inspectIndex(context, { name });
    if (raw) write(STDOUT, found.bytes);
    else print(summaryOf(found));
  },
});
