import type { Context } from "../../base/context.ts";
import { formatAgo } from "../../base/time.ts";
import { formatSize } from "../../base/units.ts";
import { type ListedContainer, serviceContainers } from "../../compose/containers.ts";
import { inspectImage } from "../../engine/images/inspect.ts";
import { shortId } from "../../image/oci.ts";
import { print } from "../cli/output.ts";
import { defineComposeCommand } from "./define.ts";
import { printTable } from "./display/table.ts";
import { withSession } from "./session.ts";

const TITLES = ["CONTAINER", "REPOSITORY", "TAG", "PLATFORM", "IMAGE ID", "SIZE", "CREATED"];

async function describe(context: Context, { name, summary }: ListedContainer) {
  const { Id, RepoTags, Os, Architecture, Variant, Size, Created, Metadata } = await inspectImage(context, {
    name: summary.ImageID,
  });
  const tagged = RepoTags.find((tag) => tag === summary.Image || tag === `${summary.Image}:latest`) ?? RepoTags[0];
  const [, Repository = "", Tag = ""] = /^(.*):(.*)$/.exec(tagged ?? "") ?? [];
  const Platform = [Os, Architecture, Variant].filter(Boolean).join("/");
  return { ID: Id, ContainerName: name, Repository, Tag, Platform, Size, Created, LastTagTime: Metadata.LastTagTime };
}

export const command = defineComposeCommand({
  summary: "List the images of the project's containers",
  usage: "[SERVICE...]",
  example: "compose images",
  args: [0, Infinity],
  flags: {
    format: { type: "string", choices: ["table", "json"], help: "The form of the output" },
    quiet: { type: "boolean", short: "q", help: "Print only ids" },
  },
  run: (flags, services, context, projectFlags) =>
    withSession(context, projectFlags, { services }, async (session) => {
      const containers = await serviceContainers(session, { oneOffs: true });
      const images = await Promise.all(containers.map((one) => describe(context, one)));
      if (flags.format === "json" && !flags.quiet) return print(JSON.stringify(images.length > 0 ? images : null));
      if (flags.quiet) return new Set(images.map(({ ID }) => ID.replace(/^\w+:/, ""))).forEach((id) => void print(id));
      const rows = images.map(({ ContainerName, Repository, Tag, Platform, ID, Size, Created }) => [
        ...[ContainerName, Repository || "<none>", Tag || "<none>", Platform],
        ...[shortId(ID), formatSize(Size), formatAgo(Created)],
      ]);
      printTable([TITLES, ...rows]);
    }),
});
