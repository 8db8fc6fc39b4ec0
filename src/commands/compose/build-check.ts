// `compose build --check`.
import type { Answer, Call } from "../../build/checks/call.ts";
import { located } from "../../compose/checks.ts";
import type { Service } from "../../compose/model/types.ts";
import type { Session } from "../../compose/session.ts";
import { callBuild } from "../../engine/build/call.ts";
import { answerText, failureIn, parseCall, statusOf } from "../builder/call.ts";
import { reportFailure } from "../cli/failure.ts";
import { STDOUT, write } from "../cli/output.ts";
import { type BuildSettings, buildRequest, contextService } from "./build-request.ts";
import { withContextServices } from "./build-services.ts";

/** Prints each service's findings under its name, and gives the exit status. */
export async function checkServices(session: Session, services: Service[], settings: BuildSettings): Promise<number> {
  const { context, project } = session;
  const answers = new Map<Service | undefined, Answer>();
  let status = 0;
  for (const service of withContextServices(project, services)) {
    const locate = (error: unknown): unknown => located(project, ["services", service.name, "build"], error);
    const plannedContexts: Call["plannedContexts"] = {};
    for (const [name, text] of Object.entries(service.build?.additional_contexts ?? {})) {
      const base = answers.get(contextService(project, text));
      if (base) plannedContexts[name] = base.config;
    }
    const request = buildRequest(session, service, settings);
    const answer = await callBuild(context, request, { method: "check", plannedContexts }, () => {}).catch(
      (error: unknown) => {
        throw locate(error);
      },
    );
    write(STDOUT, `${answers.size > 0 ? "\n" : ""}${service.name}\n\n${answerText(answer)}`);
    answers.set(service, answer);
    if (failureIn(answer)) reportFailure(locate(failureIn(answer)));
    status ||= statusOf(answer, parseCall({ check: true }));
  }
  return status;
}
