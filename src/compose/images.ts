// Which images a project needs, and when each is due to be pulled.
import { hasCode } from "../base/errors.ts";
import { durationOf } from "../base/units.ts";
import { type ImageInspect, inspectImage } from "../engine/images/inspect.ts";
import { imageName } from "./model/names.ts";
import type { Service } from "./model/types.ts";
import { imageOwner } from "./request/mounts.ts";
import type { Session } from "./session.ts";

export interface WantedImage {
  name: string;
  platform?: string;
  policy: string;
  /** The first service that uses it. */
  service: Service;
  /** The service that can build it. */
  builder?: Service;
  /** False for a name that Compose made up. */
  isPullable: boolean;
}

export function platformOf({ project }: Session, service: Service): string | undefined {
  return service.platform ?? (project.environment.DOCKER_DEFAULT_PLATFORM || undefined);
}

/** One name can have an image for each platform. */
export function imageKey({ name, platform = "" }: Pick<WantedImage, "name" | "platform">): string {
  return `${name} ${platform}`;
}

/** `images` are by their keys. */
export function imageOf(
  session: Session,
  images: Map<string, ImageInspect>,
  service: Service,
): ImageInspect | undefined {
  const name = imageName(session.project, service, session.separator);
  return images.get(imageKey({ name, platform: platformOf(session, service) }));
}

export function findImage({ context }: Session, name: string, platform?: string): Promise<ImageInspect | undefined> {
  return inspectImage(context, { name, platform }).catch((error: unknown) => {
    if (hasCode(error, "NO_SUCH_IMAGE", "NO_SUCH_PLATFORM", "BAD_REFERENCE")) return undefined;
    throw error;
  });
}

/** Each once: those of the services, then those of their mounts and hooks. */
export function wantedImages(session: Session, pull?: string): WantedImage[] {
  const { project, separator } = session;
  const services = Object.values(project.services);
  const wanted = new Map<string, WantedImage>();
  for (const service of services) {
    const { pull_policy = "missing", pull_refresh_after: age } = service;
    const name = imageName(project, service, separator);
    const policy = pull ?? (pull_policy === "refresh" ? `every_${age}` : pull_policy);
    const own: WantedImage = { name, service, policy, platform: platformOf(session, service), isPullable: false };
    const image = wanted.get(imageKey(own)) ?? own;
    if (service.build) image.builder ??= service;
    if (policy === "always" || policy === "build") image.policy = policy;
    image.isPullable ||= service.image !== undefined;
    wanted.set(imageKey(image), image);
  }
  for (const service of services) {
    const mounted = (service.volumes ?? []).flatMap(({ type, source }) => (type === "image" && source ? [source] : []));
    const hooks = (service.pre_start ?? []).flatMap(({ image }) => image ?? []);
    const owners = [
      ...mounted.map((source) => imageOwner(project, source)),
      ...hooks.map((image): Service => ({ name: "", image })),
    ];
    for (const owner of owners) {
      const name = imageName(project, owner, separator);
      const [builder, isPullable] = [owner.build && owner, owner.image !== undefined];
      if (!wanted.values().some((image) => image.name === name))
        wanted.set(imageKey({ name }), { name, service, policy: pull ?? "missing", builder, isPullable });
    }
  }
  return [...wanted.values()];
}

/** In milliseconds: how long a pulled image stays fresh. */
function lifetimeOf(policy: string): number {
  const text = { always: "0", daily: "1d", weekly: "1w" }[policy] ?? /^every_(.*)/.exec(policy)?.[1] ?? "";
  const inHours = text.replace(/(\d+)([wd])/g, (_, count, unit) => `${count * (unit === "w" ? 168 : 24)}h`);
  return (durationOf(inHours) ?? Infinity) / 1e6;
}

export function isPullDue({ policy, isPullable }: WantedImage, local: ImageInspect | undefined): boolean {
  if (!isPullable || policy === "never" || policy === "build") return false;
  return !local || Math.max(0, Date.now() - Date.parse(local.Metadata.LastTagTime)) >= lifetimeOf(policy);
}
