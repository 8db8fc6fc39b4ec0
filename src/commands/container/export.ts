import { exportContainer } from "../../engine/containers/export.ts";
import { writeArchiveTo } from "../cli/archive-output.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Write a container's files, without its volumes, as a tar archive",
  usage: "CONTAINER",
  example: "export -o rootfs.tar web",
  args: [1, 1],
  namespace: "files",
  flags: { output: { type: "string", short: "o", value: "FILE", help: "Write to a file instead of stdout" } },
  run: ({ output }, [name = ""], context) => writeArchiveTo(output, exportContainer(context, { name })),
});
