import { command as plain } from "../container/export.ts";
import { forService } from "./delegate.ts";

export const command = forService(
  plain,
  { summary: "Write the files of a service's container as a tar archive", example: "compose export -o rootfs.tar app" },
  { all: true },
);
