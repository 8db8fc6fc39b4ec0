import { clientConfig } from "../../engine/client/config.ts";
import { listImages } from "../../engine/images/list.ts";
import { defineCommand } from "../cli/command.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { IMAGE_HEADERS, imageFields, rowsOf } from "./rows.ts";

export const command = defineCommand({
  summary: "List images",
  usage: "[REPOSITORY[:TAG]]",
  example: "images --filter dangling=true",
  args: [0, 1],
  flags: {
    all: { type: "boolean", short: "a", help: "Show all images, as is the default: builds leave no hidden ones" },
    digests: { type: "boolean", help: "Show digests" },
    filter: FILTER_FLAG,
    format: FORMAT_FLAG,
    "no-trunc": { type: "boolean", help: "Do not shorten ids" },
    quiet: { type: "boolean", short: "q", help: "Print only ids" },
    tree: { type: "boolean", help: "Show the platforms of each image" },
  },
  async run(flags, [name], context) {
    const { digests, filter, format: given, "no-trunc": wholeIds = false, quiet } = flags;
    const format = given || (quiet ? undefined : clientConfig().imagesFormat);
    const texts = [...filter, ...(name ? [`reference=${name}`] : [])];
    const filters = texts.length > 0 ? (await import("../format/filters.ts")).parseFilterFlags(texts) : {};
    if (flags.tree) return (await import("./tree.ts")).printImageTrees(context, filters, flags);
    const everyDigest = Boolean(digests || format?.includes(".Digest"));
    const rows = (await listImages(context, { filters })).flatMap((image) => rowsOf(image, everyDigest));
    const columns = `{{.Repository}}\t{{.Tag}}\t${digests ? "{{.Digest}}\t" : ""}{{.ID}}\t{{.CreatedSince}}\t{{.Size}}`;
    const table = quiet ? "{{.ID}}" : `table ${columns}`;
    await printList(rows, { table, headers: IMAGE_HEADERS, fields: imageFields(wholeIds) }, format);
  },
});
