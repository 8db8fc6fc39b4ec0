// The commands that run before a service starts, after it has started, and before it stops.
import { withContext } from "../base/context.ts";
import { CubbyError, hasCode } from "../base/errors.ts";
import type { Attachment } from "../engine/containers/attachment.ts";
import { execAttached } from "../engine/containers/exec.ts";
import { removeContainer } from "../engine/containers/remove.ts";
import { startAttached } from "../engine/containers/start.ts";
import { type ServiceContainer, shortName } from "./containers.ts";
import { createServiceContainer } from "./create.ts";
import { LABEL } from "./labels.ts";
import type { Hook, Service } from "./model/types.ts";
import { environmentList } from "./request/index.ts";
import type { Session } from "./session.ts";

const OUTPUTS = { stdin: false, stdout: true, stderr: true };
const KEPT_OUTPUT = 1000;

/** A failure quotes the end of the output. */
async function finish(session: Session, container: ServiceContainer, kind: string, hook: Attachment): Promise<void> {
  let tail = "";
  const end = await hook.stream((_stream, chunk) => {
    tail = (tail + chunk).slice(-KEPT_OUTPUT);
    session.onHookOutput?.(`${shortName(session, container)} ->`, chunk);
    return undefined;
  });
  if (end.kind !== "exited" || end.exitCode === 0) return;
  const output = tail.trim().replace(/\s*\n\s*/g, " | ");
  const message = `the ${kind} hook of ${container.name} exited with status ${end.exitCode}`;
  throw new CubbyError("HOOK_FAILED", output ? `${message}: ${output}` : message);
}

export async function runHook(session: Session, container: ServiceContainer, kind: string, hook: Hook): Promise<void> {
  const config = {
    Cmd: hook.command ?? [],
    User: hook.user,
    Privileged: hook.privileged,
    WorkingDir: hook.working_dir,
    Env: environmentList(hook.environment),
  };
  await finish(
    session,
    container,
    kind,
    await execAttached(session.context, { name: container.id, config, ...OUTPUTS }),
  );
}

export async function runHooks(session: Session, container: ServiceContainer, kind: "post_start" | "pre_stop") {
  for (const hook of session.project.services[container.service]?.[kind] ?? [])
    await runHook(session, container, kind, hook);
}

function hookService(service: Service, hook: Hook & { image?: string }, { id }: ServiceContainer): Service {
  return {
    name: service.name,
    image: hook.image ?? service.image,
    platform: hook.image === service.image ? service.platform : undefined,
    command: hook.command,
    user: hook.user ?? service.user,
    working_dir: hook.working_dir ?? service.working_dir,
    privileged: hook.privileged,
    environment: { ...service.environment, ...hook.environment },
    healthcheck: { disable: true },
    volumes_from: [`container:${id}`],
    ...(service.networks && { networks: Object.fromEntries(Object.keys(service.networks).map((key) => [key, null])) }),
    network_mode: service.network_mode,
    extra_hosts: service.extra_hosts,
    userns_mode: service.userns_mode,
  };
}

/** Each hook runs in a container of its own, which has the volumes of the first replica, or of each with `per_replica`. */
export async function runPreStart(
  session: Session,
  service: Service,
  replicas: ServiceContainer[],
  others: ServiceContainer[],
): Promise<void> {
  const { context, project, separator } = session;
  for (const [index, hook] of (service.pre_start ?? []).entries()) {
    for (const replica of hook.per_replica ? replicas : replicas.slice(0, 1)) {
      const name = [project.name, service.name, "pre_start", index].join(separator);
      const remove = (): Promise<void> =>
        withContext({}, (uncanceled) => removeContainer(uncanceled, { name, force: true, volumes: true })).catch(
          (error: unknown) => {
            if (!hasCode(error, "NO_SUCH_CONTAINER")) throw error;
          },
        );
      await remove(); // what a killed command left
      const placement = {
        name,
        others,
        usesAliases: false,
        labels: { [LABEL.oneOff]: "True", [LABEL.hook]: "pre_start" },
      };
      const id = await createServiceContainer(
        session,
        hookService(service, hook, replica),
        placement,
        (request) => request,
      );
      await using _removal = { [Symbol.asyncDispose]: remove };
      await finish(session, replica, "pre_start", await startAttached(context, { name: id, ...OUTPUTS }));
    }
  }
}
