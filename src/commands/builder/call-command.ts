// `build` with --call or --check.
import { writeFileSync } from "../../base/fs.ts";
import { encodeJson } from "../../base/template/json.ts";
import { callBuild } from "../../engine/build/call.ts";
import type { BuildRequest } from "../../engine/build/request.ts";
import { STDOUT, write } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { answerJson, answerText, failureIn, parseCall, statusOf } from "./call.ts";
import type { BuildConsole } from "./console.ts";
import type { BuildFlags } from "./flags.ts";

/** Gives the exit status, or undefined if the flags ask for a build after all. */
export async function answerCall(
  flags: BuildFlags,
  request: BuildRequest,
  view: BuildConsole,
): Promise<number | undefined> {
  const call = parseCall(flags);
  const { method } = call;
  if (!method) return undefined;
  await enterNamespace("preferred");
  view.cancelOnSignals();
  const answer = await view.showing(() =>
    view.withContext((context) => callBuild(context, request, { method }, view.report)),
  );
  const json = answerJson(answer);
  if (flags["metadata-file"]) writeFileSync(flags["metadata-file"], JSON.stringify({ "result.json": json }, null, 2));
  write(STDOUT, call.asJson ? `${encodeJson(json, { indent: 2, escapeHtml: true })}\n` : answerText(answer));
  const failure = failureIn(answer);
  if (failure) throw failure;
  return statusOf(answer, call);
}
