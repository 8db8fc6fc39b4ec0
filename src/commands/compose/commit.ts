import { command as plain } from "../container/commit.ts";
import { forService } from "./delegate.ts";

export const command = forService(
  plain,
  { summary: "Make an image of a service's container", example: "compose commit app app:patched" },
  { all: true },
);
