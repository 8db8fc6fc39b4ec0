// What manifests are made from. Containers are first described as Compose's services, so that one translation serves both.
import { warnOnce } from "../base/diagnostics.ts";
import type { Project, Service } from "../compose/model/types.ts";
import type { ImageInspect } from "../engine/images/inspect.ts";
import { namesFor } from "./names.ts";

export type Application = Pick<Project, "name" | "services" | "networks" | "volumes" | "secrets" | "configs">;

export interface Manifest {
  apiVersion: string;
  kind: string;
  metadata: { name: string; labels: Record<string, string> };
  [field: string]: unknown;
}

/** A service, as one container of a pod. */
export interface Member extends Service {
  image: string;
  /** Its valid name. */
  id: string;
  /** The image, if the store has it. */
  local?: ImageInspect;
}

/** The first member owns the network, and the others have joined it. */
export type Pod = [Member, ...Member[]];

export interface KubeOptions {
  /** The type of the Services for published ports. */
  serviceType: "LoadBalancer" | "NodePort" | "ClusterIP";
  volumeBytes: number;
}

/** Says what does not carry over, and what to do. */
export function note({ name }: Pick<Service, "name">, text: string): void {
  warnOnce(`${name}: ${text}`);
}

/** Kubernetes reads an absent field as an empty one, and the manifests are shorter without. */
export function unlessEmpty<T extends object>(value: T): T | undefined {
  return Object.values(value).some((item) => item !== undefined) ? value : undefined;
}

/** The manifests of one application, as they are collected. */
export class Output {
  readonly application: Application;
  readonly options: KubeOptions;
  readonly #names = new Map<string, (original: string) => string>();
  readonly #manifests = new Map<string, Manifest>();

  constructor(application: Application, options: KubeOptions) {
    this.application = application;
    this.options = options;
  }

  /** The valid name of an object, which no other of its section has. */
  nameOf(section: Exclude<keyof Application, "name">, key: string): string {
    const objects: Record<string, { name: string; external?: boolean }> = this.application[section];
    const original = (of: string): string => (objects[of]?.external ? objects[of].name : of);
    const names = this.#names.get(section) ?? namesFor(Object.keys(objects).map(original));
    this.#names.set(section, names);
    return names(original(key));
  }

  has(kind: string, name: string): boolean {
    return this.#manifests.has(`${kind}/${name}`);
  }

  add(apiVersion: string, kind: string, name: string, fields: object): void {
    const labels = { "app.kubernetes.io/part-of": this.application.name };
    this.#manifests.set(`${kind}/${name}`, { apiVersion, kind, metadata: { name, labels }, ...fields });
  }

  /** In the order of `kinds`, without the fields that are undefined. */
  list(kinds: string[]): Manifest[] {
    const all = [...this.#manifests.values()];
    return JSON.parse(JSON.stringify(all.sort((one, other) => kinds.indexOf(one.kind) - kinds.indexOf(other.kind))));
  }
}
