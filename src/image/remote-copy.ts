// Manifests and indexes from one repository to another, with all that they name. Nothing passes through the store.
import type { Context } from "../base/context.ts";
import { allEnded, type Limiter, limiter } from "./concurrency.ts";
import { verified } from "./digest.ts";
import { type Document, isIndex } from "./manifest.ts";
import { isSameRepository } from "./names.ts";
import type { Descriptor, Digest } from "./oci.ts";
import { type Reference, selectorOf } from "./reference.ts";
import { Repository } from "./registry/repository.ts";
import { registrySettings } from "./registry/settings.ts";

export class RemoteCopier {
  readonly #context: Context;
  readonly #reference: Reference;
  readonly #target: Repository;
  readonly #limit: Limiter;
  readonly #copies = new Map<Digest, Promise<unknown>>();

  /** `reference` names the repository that is written. */
  constructor(context: Context, reference: Reference) {
    this.#context = context;
    this.#reference = reference;
    this.#target = new Repository(context, reference, { access: "push" });
    this.#limit = limiter(registrySettings(context).uploads);
  }

  #once(digest: Digest, copy: () => Promise<unknown>): Promise<unknown> {
    const done = this.#copies.get(digest) ?? copy();
    this.#copies.set(digest, done);
    return done;
  }

  async #copyDocument(source: Repository, mountFrom: string | undefined, digest: Digest): Promise<void> {
    const { content, descriptor, bytes } = await this.#limit(() => source.getManifest(digest));
    const copyBlob = (blob: Descriptor): Promise<unknown> =>
      this.#limit(() =>
        this.#target.putBlob({ ...blob, open: () => verified(source.streamBlob(blob), blob), mountFrom }),
      );
    // A layer with URLs, as Windows images have, is in no registry.
    const parts = isIndex(content)
      ? content.manifests
      : [content.config, ...content.layers.filter((layer) => !("urls" in layer))];
    const copyPart = (part: Descriptor): Promise<unknown> =>
      isIndex(content) ? this.#copyDocument(source, mountFrom, part.digest) : copyBlob(part);
    await allEnded(parts.map((part) => this.#once(part.digest, () => copyPart(part))));
    await this.#limit(() => this.#target.putManifest(digest, descriptor.mediaType, bytes));
  }

  /** A registry takes an index only when its own repository has all that it lists. */
  async copy(from: Reference, entries: Descriptor[]): Promise<void> {
    if (isSameRepository(from, this.#reference)) return;
    const source = new Repository(this.#context, from, { access: "pull" });
    const mountFrom = from.registry === this.#reference.registry ? from.repository : undefined;
    await allEnded(
      entries.map(({ digest }) => this.#once(digest, () => this.#copyDocument(source, mountFrom, digest))),
    );
  }

  /** `name` is in the repository that is written. */
  put(name: Reference, { descriptor, bytes }: Document): Promise<Digest> {
    return this.#target.putManifest(selectorOf(name), descriptor.mediaType, bytes);
  }
}
