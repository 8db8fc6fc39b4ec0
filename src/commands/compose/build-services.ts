// Builds the images of several services at once, in one display.
import type { BuildResult } from "../../build/outputs.ts";
import type { BuildEvent } from "../../build/progress.ts";
import { located } from "../../compose/checks.ts";
import { together } from "../../compose/concurrency.ts";
import { keyError } from "../../compose/model/consistency.ts";
import { imageName } from "../../compose/model/names.ts";
import type { Project, Service } from "../../compose/model/types.ts";
import type { Session } from "../../compose/session.ts";
import { build } from "../../engine/build/build.ts";
import type { StepDisplay } from "../builder/progress/display.ts";
import { openDisplay } from "../builder/progress/index.ts";
import { type BuildSettings, buildRequest, contextService } from "./build-request.ts";
import type { ProgressStyle } from "./display/progress.ts";

/** With the services whose images they take as contexts, each after those. */
export function withContextServices(project: Project, services: Service[]): Service[] {
  const ordered = new Set<Service>();
  function visit(service: Service, chain: Service[]): void {
    if (chain.includes(service)) {
      const cycle = [...chain, service].map(({ name }) => name).join(" -> ");
      throw keyError(project, ["services", service.name, "build", "additional_contexts"], `cycle detected: ${cycle}`);
    }
    if (ordered.has(service)) return;
    const own = Object.values(service.build?.additional_contexts ?? {}).flatMap(
      (text) => contextService(project, text) ?? [],
    );
    for (const base of own) visit(base, [...chain, service]);
    ordered.add(service);
  }
  for (const service of services) visit(service, []);
  return [...ordered];
}

/** Gives each service a listener whose steps have its name in their titles, and numbers of their own. */
function stepListeners(display: StepDisplay): (service: Service) => (event: BuildEvent) => void {
  let count = 0;
  return ({ name }) => {
    const ids = new Map<number, number>();
    return (event) => {
      if (event.type !== "start") return display.show({ ...event, id: ids.get(event.id) ?? 0 });
      ids.set(event.id, ++count);
      const title = event.title.startsWith("[") ? `[${name} ${event.title.slice(1)}` : `[${name}] ${event.title}`;
      display.show({ ...event, id: count, title });
    };
  };
}

/** `onDisplay` is told when the steps take over the screen, and when they give it back. */
export async function buildServices(
  session: Session,
  services: Service[],
  settings: BuildSettings & { style: ProgressStyle },
  onDisplay: (steps: StepDisplay | undefined) => void,
): Promise<void> {
  const { project, separator, report } = session;
  const all = withContextServices(project, services);
  const idOf = (service: Service): string => `Image ${imageName(project, service, separator)}`;
  const ids = new Set(all.map(idOf));
  if (settings.style !== "tty") for (const id of ids) report({ id, status: "Working", text: "Building" });
  const isQuiet = settings.quiet || settings.style === "quiet";
  const display = openDisplay(isQuiet ? "quiet" : settings.style.replace("json", "rawjson"));
  const listenerFor = stepListeners(display);
  // Of several services with one image and platform, the first builds it.
  const keyOf = (service: Service): string => `${idOf(service)} ${service.platform}`;
  const builds = new Map<string, Promise<BuildResult>>();
  async function buildOne(service: Service, own: Session): Promise<BuildResult> {
    const builtContexts: Record<string, BuildResult> = {};
    for (const [name, text] of Object.entries(service.build?.additional_contexts ?? {})) {
      const base = contextService(project, text);
      if (base) builtContexts[name] = await (builds.get(keyOf(base)) as Promise<BuildResult>);
    }
    const work = async (): Promise<BuildResult> =>
      build(
        own.context,
        { ...buildRequest(session, service, settings), builtContexts, warnsOfFindings: !isQuiet },
        listenerFor(service),
      );
    return session.throttle(work).catch((error: unknown) => {
      throw located(project, ["services", service.name, "build"], error);
    });
  }
  let succeeded = false;
  onDisplay(display);
  try {
    await together(session, session.dryRun ? [] : all, (service, own) => {
      if (!builds.has(keyOf(service))) builds.set(keyOf(service), buildOne(service, own));
      return builds.get(keyOf(service)) as Promise<unknown>;
    });
    succeeded = true;
  } finally {
    display.close?.(succeeded);
    onDisplay(undefined);
  }
  for (const id of ids) report({ id, status: "Done", text: "Built" });
}
