// What a build starts from: its context, its named contexts and images.
import { warn } from "../base/diagnostics.ts";
import { lacksPlatform, type PlatformImage } from "../image/image-sets.ts";
import { type Image, readConfig } from "../image/images.ts";
import { needsPull, obtainImage } from "../image/obtain.ts";
import type { ObtainOptions } from "../image/obtain-options.ts";
import type { Platform } from "../image/oci.ts";
import { bestForPlatform, formatPlatform, hostPlatform, runsArchitecture } from "../image/platform.ts";
import { ignoreRulesOf, openTree } from "./context.ts";
import type { SourceTree } from "./files/listing.ts";
import { type DirectoryNode, type GraphNode, type ImageNode, SCRATCH } from "./graph.ts";
import { transferLog } from "./progress.ts";
import type { Session } from "./session.ts";

/** So that a context for "alpine" also stands in for "docker.io/library/alpine:latest". */
function contextKey(name: string): string {
  return name
    .toLowerCase()
    .replace(/^(docker\.io\/(library\/)?)/, "")
    .replace(/:latest$/, "");
}

function nodeOf(image: Image, name: string, isContext = true): ImageNode {
  return { kind: "image", layers: image.layers, config: readConfig(image), origin: { name, image, isContext } };
}

function warnOfForeignBase(name: string, own: Platform): void {
  if (runsArchitecture(hostPlatform(), own)) return;
  const [found, expected] = [own, hostPlatform()].map(formatPlatform);
  warn(
    `InvalidBaseImagePlatform: Base image ${name} was pulled with platform "${found}", expected "${expected}" for current build. Add --platform ${found}, if that is meant.`,
  );
}

export class Sources {
  readonly main: DirectoryNode;
  readonly #session: Session;
  readonly #contexts: Map<string, string | PlatformImage[]>;
  readonly #opened = new Map<string, Promise<GraphNode>>();

  constructor(session: Session, main: SourceTree) {
    this.main = { kind: "directory", tree: main, name: "context", input: session.options.context };
    this.#session = session;
    const { namedContexts, builtContexts } = session.options;
    this.#contexts = new Map([...namedContexts, ...builtContexts].map(([name, value]) => [contextKey(name), value]));
  }

  #once(key: string, open: () => Promise<GraphNode>): Promise<GraphNode> {
    const node = this.#opened.get(key) ?? open();
    this.#opened.set(key, node);
    return node;
  }

  has(name: string | undefined): boolean {
    return name !== undefined && this.#contexts.has(contextKey(name));
  }

  async #built(name: string, images: PlatformImage[], platform: Platform | undefined): Promise<GraphNode> {
    // As in BuildKit, the one result of a build serves every platform.
    const best = images.length === 1 ? images[0] : bestForPlatform(images, platform ?? hostPlatform());
    if (!best) throw lacksPlatform(name, { images }, platform ?? hostPlatform());
    return nodeOf(best.image, name);
  }

  /** Undefined when no --build-context has that name. */
  named(name: string, platform: Platform | undefined): Promise<GraphNode> | undefined {
    const value = this.#contexts.get(contextKey(name));
    if (value === undefined) return undefined;
    if (typeof value !== "string") return this.#built(name, value, platform);
    const [, scheme, rest = ""] = /^(docker-image|oci-layout):\/\/(.*)$/s.exec(value) ?? [];
    if (value === "docker-image://scratch") return Promise.resolve(SCRATCH);
    if (scheme === "docker-image") return this.image(rest, platform, `[context ${name}] FROM ${rest}`);
    return this.#once(`context ${value} ${scheme && platform && formatPlatform(platform)}`, async () => {
      if (scheme) {
        this.#session.beginWork();
        return nodeOf(
          await (await import("./layout-context.ts")).imageOfLayout(this.#session.context, rest, platform),
          name,
        );
      }
      const tree = await openTree(this.#session, value);
      return { kind: "directory", tree: { ...tree, ignore: await ignoreRulesOf(tree) }, name, input: value };
    });
  }

  image(name: string, platform: Platform | undefined, title: string): Promise<GraphNode> {
    const { options, progress, context } = this.#session;
    const wanted: ObtainOptions = { pull: options.pull ? "always" : "missing", platform };
    return this.#once(`image ${name} ${platform && formatPlatform(platform)}`, () =>
      progress.task(title, async (log) => {
        if (needsPull(name, wanted)) this.#session.beginWork();
        const node = nodeOf(await obtainImage(context, name, { ...wanted, report: transferLog(log) }), name, false);
        if (!platform && node.config) warnOfForeignBase(name, node.config);
        return node;
      }),
    );
  }
}
