import { readFileSync } from "node:fs";
import { ROOTS } from "../support/fixtures.ts";
import { image, layout, sha256 } from "../support/images.ts";

const busybox = readFileSync(ROOTS.busybox);
export const BASE = { blob: busybox, diffId: sha256(busybox), type: "tar" };

/** Runs a script in an image of these layers on busybox. */
export async function inLayers(workspace, layers, script) {
  await workspace.ok(["load"], { input: layout({ stack: image([BASE, ...layers]) }) });
  return workspace.ok(["run", "--rm", "--network=none", "stack", "sh", "-ec", script]);
}
