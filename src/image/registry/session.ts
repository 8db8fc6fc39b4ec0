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

function challengeIn(reply: Reply): Challenge | undefined {
  return reply.status === 401 ? parseChallenge(reply.header("www-authenticate")) : undefined;
}

export class Session {
  /** The host whose credentials apply. */
  readonly registry: string;
  /** What the token service offered in place of the password. */
  refreshToken: string | undefined;
  readonly #context: Context;
  readonly #isMirror: boolean;
  readonly #scopes: Set<string>;
  readonly #relatives = new Map<string, Session>();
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

  #related(key: string, create: () => Session): Session {
    const session = this.#relatives.get(key) ?? create();
    this.#relatives.set(key, session);
    return session;
  }

  /** For requests that need one more scope. A token service that refuses it then spoils no other request. */
  withScope(scope: string): Session {
    return this.#related(scope, () => {
      const session = new Session(this.#context, this.registry, { scopes: [...this.#scopes, scope] });
      [session.#base, session.#credentials, session.#challenge] = [this.#base, this.#credentials, this.#challenge];
      return session;
    });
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
    this.refreshToken = token.refreshToken;
    return { header: `Bearer ${token.value}`, renewAt: Date.now() + token.lifeMs * 0.9 };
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

  async #exchange(base: URL, url: URL, request: Request): Promise<Reply> {
    let grant = await this.#currentGrant(base);
    for (let refusals = 0; ; refusals++) {
      const authorization = grant?.header ? { origin: base.origin, value: grant.header } : undefined;
      const reply = await sendOrDefer(this.#context, url, { registry: base, ...request, authorization });
      const challenge = reply.url.origin === base.origin ? challengeIn(reply) : undefined;
      if (!challenge || refusals === 2 || (grant && !grant.header)) return reply;
      if (challenge.scheme === "basic" && grant?.header?.startsWith("Basic "))
        throw await wrongCredentials(this.registry, reply);
      await reply.discard();
      this.#challenge = challenge;
      // GHCR's challenge to a login names a repository that does not exist.
      const scopes = this.#scopes.size > 0 ? challenge.parameters.get("scope")?.split(" ") : undefined;
      for (const scope of scopes?.filter((named) => named && !this.#scopes.has(named)) ?? []) {
        this.#scopes.add(scope);
        this.#grant = undefined;
      }
      // A shared token may have run out again by the time it is sent, so the last try has one of its own.
      grant = await (refusals === 0 ? this.#currentGrant(base, grant) : this.#answer(challenge, base));
    }
  }

  /** One attempt at `target`, which is a URL or a path beneath /v2/. It gives a 401 only when no answer helps. */
  async send(target: string | URL, request: Request = {}): Promise<Reply> {
    this.#base ??= findBase(this.#context, this.registry);
    const base = await this.#base;
    const reply = await this.#exchange(
      base,
      typeof target === "string" ? new URL(`${base.href}${target}`) : target,
      request,
    );
    const { url } = reply;
    const challenge = challengeIn(reply);
    const isDowngrade = url.protocol === "http:" && base.protocol === "https:";
    if (!challenge || url.origin === base.origin || isDowngrade) return reply;
    // The registry has sent the request on to another, which is answered with its own credentials or none.
    await reply.discard();
    const named = challenge.parameters.get("scope")?.split(" ");
    const options = { mirror: new URL(url.origin), scopes: named ?? [...this.#scopes] };
    const other = this.#related(url.origin, () => new Session(this.#context, url.host, options));
    other.#challenge ??= challenge;
    return other.#exchange(options.mirror, url, { ...request, registry: base });
  }
}
