// Makes one container of a service.
import { type CreateRequest, createContainer } from "../engine/containers/create.ts";
import { located } from "./checks.ts";
import type { Service } from "./model/types.ts";
import { writtenFiles } from "./request/files.ts";
import { containerRequest, type Placement } from "./request/index.ts";
import { resolveReferences } from "./request/references.ts";
import type { Session } from "./session.ts";

/** Gives a container the secrets and configs that are not mounted. */
export async function writeServiceFiles({ context, project }: Session, service: Service, id: string): Promise<void> {
  const files = writtenFiles(project, service);
  if (files.length > 0)
    await (await import("../engine/containers/put-files.ts")).writeFiles(context, { name: id, files });
}

/** Resolves with its id. `adjust` has the last word on the request. */
export async function createServiceContainer(
  session: Session,
  service: Service,
  placement: Placement,
  adjust: (request: CreateRequest) => CreateRequest,
): Promise<string> {
  try {
    const request = containerRequest(session, resolveReferences(service, placement.others), placement);
    const { id } = await createContainer(session.context, adjust(request));
    await writeServiceFiles(session, service, id);
    return id;
  } catch (error) {
    throw located(session.project, ["services", service.name], error);
  }
}
