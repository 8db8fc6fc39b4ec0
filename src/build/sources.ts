// What a build starts from: its context, its named contexts and images.
import { type Image, readConfig } from "../image/images.ts";
import { needsPull, obtainImage } from "../image/obtain.ts";
import type { ObtainOptions } from "../image/obtain-options.ts";
import type { Platform } from "../image/oci.ts";
import { formatPlatform } from "../image/platform.ts";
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

function nodeOf(image: Image): ImageNode {
  return { kind: "image", layers: image.layers, config: readConfig(image) };
}

export class Sources {
  readonly main: DirectoryNode;
  readonly #session: Session;
  readonly #contexts: Map<string, string>;
  readonly #opened = new Map<string, Promise<GraphNode>>();

  constructor(session: Session, main: SourceTree) {
    this.main = { kind: "directory", tree: main };
    this.#session = session;
    this.#contexts = new Map([...session.options.namedContexts].map(([name, value]) => [contextKey(name), value]));
  }

  #once(key: string, open: () => Promise<GraphNode>): Promise<GraphNode> {
    const node = this.#opened.get(key) ?? open();
    this.#opened.set(key, node);
    return node;
  }

  has(name: string | undefined): boolean {
    return name !== undefined && this.#contexts.has(contextKey(name));
  }

  /** Undefined when no --build-context has that name. */
  named(name: string, platform: Platform | undefined): Promise<GraphNode> | undefined {
    const value = this.#contexts.get(contextKey(name));
    if (value === undefined) return undefined;
    const [, scheme, rest = ""] = /^(docker-image|oci-layout):\/\/(.*)$/s.exec(value) ?? [];
    if (value === "docker-image://scratch") return Promise.resolve(SCRATCH);
    if (scheme === "docker-image") return this.image(rest, platform, `[context ${name}] FROM ${rest}`);
    return this.#once(`context ${value}`, async () => {
      if (scheme) {
        this.#session.beginWork();
        return nodeOf(await (await import("./layout-context.ts")).imageOfLayout(this.#session.context, rest, platform));
      }
      const tree = await openTree(this.#session, value);
      return { kind: "directory", tree: { ...tree, ignore: await ignoreRulesOf(tree) } };
    });
  }

  image(name: string, platform: Platform | undefined, title: string): Promise<GraphNode> {
    const { options, progress, context } = this.#session;
    const wanted: ObtainOptions = { pull: options.pull ? "always" : "missing", platform };
    return this.#once(`image ${name} ${platform && formatPlatform(platform)}`, () =>
      progress.task(title, async (log) => {
        if (needsPull(name, wanted)) this.#session.beginWork();
        return nodeOf(await obtainImage(context, name, { ...wanted, report: transferLog(log) }));
      }),
    );
  }
}
