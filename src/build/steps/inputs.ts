// What a step reads besides its parent: files of contexts and stages, downloads and repositories.
import type { Layer } from "../../image/images.ts";
import { digestOfListing } from "../files/content.ts";
import type { SourceTree } from "../files/listing.ts";
import { type Selection, selectFiles, selectPath } from "../files/select.ts";
import type { GraphNode, ImageNode, Step } from "../graph.ts";
import { type CopyOperation, type CopySource, fileMountsOf, type RunMount } from "../operations.ts";
import { checkoutKey, pinnedCommit } from "../remote/git-address.ts";
import type { Session } from "../session.ts";

export interface StepInput {
  /** The part of the operation that reads it. */
  reader: CopySource | RunMount;
  /** Set when the files come from layers, which may first have to be built. */
  node?: ImageNode | Step;
  /** Stands for the content, where that is known without a look at the files. */
  knownKey?: string;
  select(): Promise<Selection[]>;
  digest(): Promise<string>;
}

function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

export class InputFinder {
  readonly #session: Session;
  readonly #layersOf: (node: ImageNode | Step) => Promise<Layer[]>;
  readonly #views = new Map<GraphNode, Promise<SourceTree>>();
  /** By what they read from, so that the platforms of a build list, hash and fetch a source once. */
  readonly #copied = new Map<GraphNode | undefined, Map<string, StepInput[]>>();

  constructor(session: Session, layersOf: (node: ImageNode | Step) => Promise<Layer[]>) {
    this.#session = session;
    this.#layersOf = layersOf;
  }

  async #view(node: ImageNode | Step): Promise<SourceTree> {
    const layers = await this.#layersOf(node);
    const { viewLayers } = await import("../../sandbox/rootfs/index.ts");
    const { resources, usedCopies } = this.#session;
    return { root: resources.use(await viewLayers(layers, usedCopies)), keepsOwners: true };
  }

  async #treeOf(node: GraphNode): Promise<SourceTree> {
    if (node.kind === "directory") return node.tree;
    const view = this.#views.get(node) ?? this.#view(node);
    this.#views.set(node, view);
    return view;
  }

  #input(reader: StepInput["reader"], find: () => Promise<Selection[]>): StepInput {
    const select = once(find);
    const digest = once(async () => {
      const parts: string[] = [];
      for (const selection of await select())
        parts.push(selection.name, selection.kind, await digestOfListing(selection, this.#session.pacer));
      return JSON.stringify(parts);
    });
    return { reader, select, digest };
  }

  #fromNode(reader: StepInput["reader"], node: GraphNode, find: (tree: SourceTree) => Promise<Selection[]>): StepInput {
    const input = this.#input(reader, async () => find(await this.#treeOf(node)));
    return node.kind === "directory" ? input : { ...input, node };
  }

  #copyInput(step: Step, operation: CopyOperation, source: CopySource): StepInput[] {
    if (source.kind === "inline") return [];
    if (source.kind === "path") {
      const node = step.inputs.get(operation.from) as GraphNode;
      return [this.#fromNode(source, node, (tree) => selectFiles(tree, source.pattern, operation))];
    }
    const session = this.#session;
    const remote = (): Promise<typeof import("../remote/sources.ts")> => {
      session.beginWork();
      return import("../remote/sources.ts");
    };
    if (source.kind === "url") {
      const input = this.#input(source, async () => [await (await remote()).downloadedFile(session, source)]);
      return [{ ...input, knownKey: source.checksum }];
    }
    const revision = once(async () => (await remote()).revisionOf(session, source));
    const select = once(async () =>
      selectFiles(await (await remote()).repositoryTree(session, source, await revision()), "/", operation),
    );
    const digest = async (): Promise<string> => checkoutKey(source, pinnedCommit(source) ?? (await revision()).commit);
    return [{ reader: source, select, digest }];
  }

  #sharedCopyInput(step: Step, operation: CopyOperation, source: CopySource): StepInput[] {
    const node = source.kind === "path" ? step.inputs.get(operation.from) : undefined;
    const known = this.#copied.get(node) ?? new Map<string, StepInput[]>();
    const key = JSON.stringify([source, operation.parents, operation.exclude]);
    const inputs = known.get(key) ?? this.#copyInput(step, operation, source);
    this.#copied.set(node, known.set(key, inputs));
    return inputs.map((input) => ({ ...input, reader: source }));
  }

  inputsOf(step: Step): StepInput[] {
    const { operation } = step;
    if (operation.kind === "copy")
      return operation.sources.flatMap((source) => this.#sharedCopyInput(step, operation, source));
    return fileMountsOf(operation).map((mount) => {
      const node = step.inputs.get(mount.from) as GraphNode;
      return this.#fromNode(mount, node, async (tree) => [selectPath(tree, mount.source)]);
    });
  }
}
