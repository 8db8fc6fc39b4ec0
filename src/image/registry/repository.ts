// Manifests, blobs and tags of one repository, by the OCI distribution specification. It knows nothing of the store.
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { programName } from "../../base/program-name.ts";
import { digestOf, type Measure, verified } from "../digest.ts";
import { isObject, parseJson } from "../json.ts";
import { type Document, LARGEST_MANIFEST, parseDocument } from "../manifest.ts";
import { type Digest, isDigest, MEDIA_TYPE } from "../oci.ts";
import { familiarRepository, type Reference } from "../reference.ts";
import { TransientError } from "./connection-failure.ts";
import { AccessDenied, explanationIn, replyFailure } from "./failures.ts";
import type { Reply } from "./reply.ts";
import { Backoff, type RetryOptions, retrying } from "./retry.ts";
import { Session } from "./session.ts";
import { type Upload, uploadBlob } from "./upload.ts";

export interface RepositoryOptions extends Pick<RetryOptions, "onRetry"> {
  access: "pull" | "push";
  mirror?: URL;
}

const ACCEPT = [MEDIA_TYPE.index, MEDIA_TYPE.manifest, MEDIA_TYPE.dockerIndex, MEDIA_TYPE.dockerManifest].join(", ");
const MOST_PAGES = 10_000;

export class Repository {
  /** As the user would write it. */
  readonly name: string;
  readonly #path: string;
  readonly #session: Session;
  readonly #options: RetryOptions;

  constructor(context: Context, reference: Reference, options: RepositoryOptions) {
    const { access, mirror, onRetry } = options;
    const prefix = mirror?.pathname.split("/").filter((part, index) => part && !(index === 1 && part === "v2")) ?? [];
    this.name = familiarRepository(reference);
    this.#path = [...prefix, reference.repository].join("/");
    this.#options = { onRetry, signal: context.signal };
    const scopes = [`repository:${this.#path}:${access === "push" ? "pull,push" : "pull"}`];
    this.#session = new Session(context, reference.registry, { mirror, scopes });
  }

  /** A GET of something that the user named. */
  async #lookUp(target: string | URL, subject: string, headers?: Record<string, string>): Promise<Reply> {
    try {
      const reply = await this.#session.send(target, { headers });
      if (reply.ok) return reply;
      if (reply.status !== 404) throw await replyFailure(reply, `fetch ${subject}`);
      const explanation = (await explanationIn(reply)).replace(/^manifest unknown(: |$)/, "");
      const message = [`manifest for ${subject} not found: manifest unknown`, explanation].filter(Boolean).join(": ");
      throw new CubbyError("MANIFEST_UNKNOWN", message, { hint: "Check the spelling of the name and the tag." });
    } catch (cause) {
      if (!(cause instanceof AccessDenied)) throw cause;
      const message = `pull access denied for ${this.name}, repository does not exist or may require '${programName()} login'`;
      throw new CubbyError("ACCESS_DENIED", `${message}: ${cause.reason}`, { cause });
    }
  }

  /** Asks with HEAD, which Docker Hub does not count as a pull. Undefined when the registry does not tell. */
  async manifestDigest(selector: string): Promise<Digest | undefined> {
    const request = { method: "HEAD", headers: { accept: ACCEPT } } as const;
    // A refusal is left to the GET that follows, whose reply can explain it.
    const reply = await this.#session.send(`${this.#path}/manifests/${selector}`, request).catch((error: unknown) => {
      if (!(error instanceof AccessDenied || error instanceof TransientError)) throw error;
    });
    await reply?.discard();
    return reply?.ok ? [selector, reply.header("docker-content-digest")].find(isDigest) : undefined;
  }

  /** By tag or digest. A missing one fails with the code MANIFEST_UNKNOWN. */
  getManifest(selector: string): Promise<Document> {
    const subject = `${this.name}${isDigest(selector) ? "@" : ":"}${selector}`;
    return retrying(this.#options, async () => {
      const reply = await this.#lookUp(`${this.#path}/manifests/${selector}`, subject, { accept: ACCEPT });
      const document = parseDocument(await reply.read(LARGEST_MANIFEST), subject);
      const { digest } = document.descriptor;
      const promised = [selector, reply.header("docker-content-digest")].find(isDigest);
      if (!promised || digest === promised) return document;
      throw new CubbyError(
        "DIGEST_MISMATCH",
        `manifest verification failed for digest ${promised}: ${subject} is corrupt: its content has the digest ${digest}`,
        {
          hint: "Try again; if it fails the same way, the copy in the registry is damaged.",
        },
      );
    });
  }

  putManifest(selector: string, mediaType: string, bytes: Buffer): Promise<Digest> {
    return retrying(this.#options, async () => {
      const request = { method: "PUT", headers: { "content-type": mediaType }, body: bytes } as const;
      const reply = await this.#session.send(`${this.#path}/manifests/${selector}`, request);
      if (!reply.ok) throw await replyFailure(reply, `push the manifest of ${this.name}:${selector}`);
      await reply.discard();
      return digestOf(bytes);
    });
  }

  /** Any refusal counts as "no": the upload that follows gives a better message, since a HEAD reply has no body. */
  async #hasBlob(digest: Digest): Promise<boolean> {
    const reply = await this.#session.send(`${this.#path}/blobs/${digest}`, { method: "HEAD" });
    await reply.discard();
    return reply.ok;
  }

  async *#bytesFrom({ digest, size }: Measure, offset: number, signal: AbortSignal): AsyncGenerator<Buffer> {
    const headers = offset > 0 ? { range: `bytes=${offset}-` } : undefined;
    const reply = await this.#session.send(`${this.#path}/blobs/${digest}`, { headers, signal });
    if (!reply.ok) throw await replyFailure(reply, `fetch the blob ${digest} of ${this.name}`);
    // A server that ignores the range starts from the top.
    const start = reply.status === 206 ? Number(/\d+/.exec(reply.header("content-range") ?? "")?.[0] ?? offset) : 0;
    let position = start;
    for await (const chunk of reply.stream()) {
      if (position + chunk.length > offset) yield chunk.subarray(Math.max(0, offset - position));
      position += chunk.length;
    }
    // A server may send less than the range asked for, and a body with no length ends wherever its connection does.
    const isFramed = reply.header("content-length") ?? reply.header("transfer-encoding");
    if (position < size && (reply.status === 206 || !isFramed))
      throw new TransientError("CONNECTION_LOST", `${reply.url.host} sent only a part of ${digest}`, {
        hint: "Try again.",
      });
  }

  /** Resumes where a connection breaks. The caller checks the digest, as `writeBlob` does. */
  async *streamBlob(blob: Measure, stop?: AbortSignal): AsyncGenerator<Buffer> {
    const signal = AbortSignal.any([stop, this.#options.signal].filter((given) => given !== undefined));
    const backoff = new Backoff({ ...this.#options, signal });
    for (let offset = 0; ; ) {
      const before = offset;
      try {
        for await (const chunk of this.#bytesFrom(blob, offset, signal)) {
          offset += chunk.length;
          yield chunk;
        }
        return;
      } catch (failure) {
        if (offset >= blob.size && offset > before) return;
        if (offset > before) backoff.reset();
        // A registry that refuses connections in mid-download is probably restarting.
        const isRestarting = offset > 0 && failure instanceof CubbyError && failure.code === "UNREACHABLE";
        await backoff.after(isRestarting ? new TransientError(failure.code, failure.message, failure) : failure);
      }
    }
  }

  /** A small blob, checked. */
  async readBlob(blob: Measure): Promise<Buffer> {
    return Buffer.concat(await Array.fromAsync(verified(this.streamBlob(blob), blob)));
  }

  /** Sends a blob, unless the registry has it or can take it from another repository. */
  putBlob(upload: Upload): Promise<"existed" | "mounted" | "uploaded"> {
    // Each attempt asks first, since an upload whose last reply was lost may well have arrived.
    return retrying(this.#options, async () =>
      (await this.#hasBlob(upload.digest)) ? "existed" : uploadBlob(this.#session, this.#path, this.name, upload),
    );
  }

  async listTags(): Promise<string[]> {
    const tags = new Set<string>();
    let next: string | URL | undefined = `${this.#path}/tags/list`;
    for (let pages = 0; next && pages < MOST_PAGES; pages++) {
      const page: string | URL = next;
      const known = tags.size;
      next = await retrying(this.#options, async () => {
        const reply = await this.#lookUp(page, this.name);
        const body = parseJson(await reply.read(8 * LARGEST_MANIFEST));
        for (const tag of isObject(body) && Array.isArray(body.tags) ? body.tags : []) tags.add(String(tag));
        const link = /<([^<>]*)>\s*;\s*rel="?next/.exec(reply.header("link") ?? "")?.[1];
        return link && tags.size > known ? reply.resolve(link) : undefined;
      });
    }
    return [...tags];
  }
}
