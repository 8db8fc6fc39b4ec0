import type { Context } from "../../base/context.ts";
import { runnablePlatforms } from "../../sandbox/foreign/platforms.ts";

/** The platforms whose programs `run` and RUN can start, this machine's first. It belongs inside the user namespace. */
export async function listPlatforms(context: Context): Promise<string[]> {
  return (await runnablePlatforms(context)).platforms;
}
