// The container of `compose run`.
import { randomBytes } from "node:crypto";
import { prepareStart } from "../engine/containers/prepare.ts";
import { progressId, type ServiceContainer } from "./containers.ts";
import { type ConvergeOptions, converge } from "./converge.ts";
import { createServiceContainer } from "./create.ts";
import { imageOf } from "./images.ts";
import { LABEL } from "./labels.ts";
import { serviceNamed } from "./model/select.ts";
import { writtenFiles } from "./request/files.ts";
import { type Session, step } from "./session.ts";
import { startServices } from "./start.ts";

export interface OneOffOptions extends ConvergeOptions {
  name?: string;
  autoRemove?: boolean;
  usesAliases?: boolean;
  /** Whether a client will attach its stdin. */
  attachesStdin?: boolean;
}

/** Starts the service's dependencies, and makes a container of it that is not started. A dry run makes none. */
export async function createOneOff(
  session: Session,
  key: string,
  options: OneOffOptions,
): Promise<ServiceContainer | undefined> {
  const { context, project, separator } = session;
  const service = serviceNamed(project, key);
  if (options.name || writtenFiles(project, service).length > 0) await session.enterNamespace();
  const { containers, images } = await converge(session, { ...options, except: key, willStart: true });
  await startServices(session, containers, { except: key });
  if (!session.dryRun) await prepareStart(context);

  const slug = randomBytes(32).toString("hex");
  const name = options.name ?? [project.name, key, "run", slug.slice(0, 12)].join(separator);
  const imageId = imageOf(session, images, service)?.Id ?? "";
  const labels = { [LABEL.oneOff]: "True", [LABEL.slug]: slug, [LABEL.image]: imageId };
  const placement = { name, labels, others: containers, usesAliases: options.usesAliases ?? false };
  const id = await step(session, progressId({ name }), ["Creating", "Created"], () =>
    createServiceContainer(session, service, placement, ({ config, hostConfig, ...request }) => ({
      ...request,
      config: { ...config, AttachStdin: options.attachesStdin, StdinOnce: options.attachesStdin },
      hostConfig: { ...hostConfig, AutoRemove: options.autoRemove, RestartPolicy: undefined },
      willStart: true,
    })),
  );
  return id === undefined ? undefined : { id, name, service: key, number: 0, isOneOff: true, state: "created" };
}
