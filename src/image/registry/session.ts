// Requests to one registry's API, with the protocol found and its challenges answered.
import type { Context } from "../../base/context.ts";
import { hasCode } from "../../base/errors.ts";
import { DOCKER_HUB } from "../reference.ts";
import { type Challenge, parseChallenge } from "./challenge.ts";
import { basicToken, type Credentials, findCredentials } from "./credentials.ts";
import { isInsecure, isLoopback } from "./hosts.ts";
import type { Reply } from "./reply.ts";
import { sendOrDefer } from "./retry.ts";
import { fetchToken, wrongCredentials } from "./token.ts";
import { type Request, send } from "./transport.ts";

export interface SessionOptions {
  /** Stands in for the registry. */
  mirror?: URL;
  /** What tokens must allow, as in "repository:library/debian:pull". */
  scopes: string[];
  /** In place of the stored ones. */
  credentials?: Credentials;
}

interface Grant {
  header: string | undefined;
  renewAt: number;
}

/** Loopback and insecure registries may speak either protocol. The probe carries no credentials. */
async function findBase(context: Context, registry: string): Promise<URL> {
  const host = registry === DOCKER_HUB ? "registry-1.docker.io" : registry;
  const [secure, plain] = [new URL(`https://${host}/v2/`), new URL(`http://${host}/v2/`)];
  if (!isLoopback(secure) && !isInsecure(context, secure) && !isInsecure(context, plain)) return secure;
  // On loopback plain HTTP is the usual case, and trying it first saves reading the system's certificates.
  const [first, second] = isLoopback(secure) ? [plain, secure] : [secure, plain];
  try {
    const reply = await send(context, first, {});
    await reply.discard();
    return first === plain && (reply.status === 400 || reply.url.origin === secure.origin) ? secure : first;
  } catch (error) {
    if (first === plain && hasCode((error as Error).cause, "UND_ERR_HEADERS_TIMEOUT")) return plain;
    return second;
  }
}

export class Session {
  /** The host whose credentials apply. */
  readonly registry: string;
  /** What the token service offered in place of the password. */
  refreshToken: string | undefined;
  readonly #context: Context;
  readonly #isMirror: boolean;
  readonly #scopes: Set<string>;
  #base: Promise<URL> | undefined;
  #credentials: Promise<Credentials | undefined> | undefined;
  #challenge: Challenge | undefined;
  #grant: Promise<Grant> | undefined;

  constructor(context: Context, registry: string, options: SessionOptions) {
    this.#context = context;
    this.registry = options.mirror?.host ?? registry;
    this.#isMirror = options.mirror !== undefined;
    this.#scopes = new Set(options.scopes);
    if (options.mirror) this.#base = Promise.resolve(new URL("/v2/", options.mirror));
    if (options.credentials) this.#credentials = Promise.resolve(options.credentials);
  }

  /** Widens the tokens of later requests. */
  addScope(scope: string): void {
    if (!this.#scopes.has(scope)) this.#grant = undefined;
    this.#scopes.add(scope);
  }

  /** For a scope that the token service refuses, and with it the whole token. */
  dropScope(scope: string): void {
    if (this.#scopes.delete(scope)) this.#grant = undefined;
  }

  async #answer(challenge: Challenge, base: URL): Promise<Grant> {
    this.#credentials ??= findCredentials(this.#context, this.registry, { isMirror: this.#isMirror });
    const credentials = await this.#credentials;
    if (challenge.scheme === "basic")
      return { header: credentials && `Basic ${basicToken(credentials)}`, renewAt: Infinity };
    if (credentials?.registryToken) return { header: `Bearer ${credentials.registryToken}`, renewAt: Infinity };
    const { registry } = this;
    const token = await fetchToken(this.#context, {
      registry,
      base,
      challenge,
      scopes: [...this.#scopes],
      credentials,
    });
    this.refreshToken = token?.refreshToken;
    return { header: token && `Bearer ${token.value}`, renewAt: Date.now() + (token?.lifeMs ?? 0) * 0.9 };
  }

  /** Requests that run side by side share one token, and one renewal of it. */
  async #currentGrant(base: URL, refused?: Grant): Promise<Grant | undefined> {
    if (!this.#challenge) return undefined;
    const held = this.#grant;
    const grant = await held?.catch(() => undefined);
    if (grant && grant !== refused && grant.renewAt > Date.now()) return grant;
    if (this.#grant === held || !this.#grant) this.#grant = this.#answer(this.#challenge, base);
    return this.#grant;
  }

  /** One attempt at `target`, which is a URL or a path beneath /v2/. It gives a 401 only when no answer helps. */
  async send(target: string | URL, request: Request = {}): Promise<Reply> {
    this.#base ??= findBase(this.#context, this.registry);
    const base = await this.#base;
    const url = typeof target === "string" ? new URL(`${base.href}${target}`) : target;
    let grant = await this.#currentGrant(base);
    for (let refusals = 0; ; refusals++) {
      const authorization = grant?.header ? { origin: base.origin, value: grant.header } : undefined;
      const reply = await sendOrDefer(this.#context, url, { ...request, authorization, registry: base });
      const isOwn = reply.status === 401 && reply.url.origin === base.origin;
      const challenge = isOwn ? parseChallenge(reply.header("www-authenticate")) : undefined;
      if (!challenge || refusals === 2 || (grant && !grant.header)) return reply;
      await reply.discard();
      if (challenge.scheme === "basic" && grant?.header?.startsWith("Basic ")) throw wrongCredentials(this.registry);
      this.#challenge = challenge;
      // GHCR's challenge to a login names a repository that does not exist.
      const scopes = this.#scopes.size > 0 ? challenge.parameters.get("scope")?.split(" ") : undefined;
      for (const scope of scopes ?? []) if (scope) this.addScope(scope);
      // A shared token may have run out again by the time it is sent, so the last try has one of its own.
      grant = await (refusals === 0 ? this.#currentGrant(base, grant) : this.#answer(challenge, base));
    }
  }
}
