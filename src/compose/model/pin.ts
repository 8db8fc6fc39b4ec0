// Images by digest. These work on a project, and on the plain values of a tree that was not interpolated.
import { warn } from "../../base/diagnostics.ts";
import { memoize } from "../../base/memoize.ts";
import { fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { recordOf } from "./convert.ts";
import type { Mount, Service } from "./types.ts";

type Images = Pick<Service, "image" | "volumes" | "pre_start">;

export interface WithImages {
  services?: Record<string, Images>;
}

export async function pinImages<T extends WithImages>(
  model: T,
  digestOf: (name: string) => Promise<string>,
): Promise<T> {
  const { services } = model;
  if (!services) return model;
  const pinned = memoize(async (image: string): Promise<string> => {
    const reference = withDefaultTag(parseReference(image));
    const name = fullName(reference);
    return reference.digest ? name : `${name}@${await digestOf(name)}`;
  });
  async function pinImage<Item extends { image?: string }>(item: Item): Promise<Item> {
    return item.image ? { ...item, image: await pinned(item.image) } : item;
  }
  /** The source of an image mount may also name a service. */
  const pinMount = async (mount: Mount): Promise<Mount> =>
    mount.type === "image" && mount.source && !Object.hasOwn(services, mount.source)
      ? { ...mount, source: await pinned(mount.source) }
      : mount;
  async function pinService([name, service]: [string, Images]): Promise<[string, Images]> {
    const [own, volumes, hooks] = await Promise.all([
      pinImage(service),
      service.volumes && Promise.all(service.volumes.map(pinMount)),
      service.pre_start && Promise.all(service.pre_start.map(pinImage)),
    ]);
    return [name, { ...own, ...(volumes && { volumes }), ...(hooks && { pre_start: hooks }) }];
  }
  return { ...model, services: recordOf(await Promise.all(Object.entries(services).map(pinService))) };
}

/** An override file. It cannot pin the images of hooks, since merging would add the hooks a second time. */
export function onlyImages({ services = {} }: WithImages): WithImages {
  const entries = Object.entries(services).map(([name, { image, volumes = [], pre_start = [] }]): [string, Images] => {
    if (pre_start.some((hook) => hook.image))
      warn(`service "${name}": only --resolve-image-digests pins the images of pre_start hooks`);
    const mounts = volumes.filter(({ type }) => type === "image");
    return [name, { ...(image && { image }), ...(mounts.length > 0 && { volumes: mounts }) }];
  });
  return { services: recordOf(entries) };
}
