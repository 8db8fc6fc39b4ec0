import type { Context } from "../../base/context.ts";
import { type Answer, type Call, runCall } from "../../build/checks/call.ts";
import type { BuildEvent } from "../../build/progress.ts";
import { buildOptions } from "./options.ts";
import type { BuildRequest } from "./request.ts";

/** Checks or describes what a request would build. It has no outputs, and a check returns a Dockerfile's mistake. */
export async function callBuild(
  context: Context,
  request: BuildRequest,
  call: Call,
  report: (event: BuildEvent) => void,
): Promise<Answer> {
  return runCall(context, { ...buildOptions({ ...request, outputs: [] }), report }, call);
}
