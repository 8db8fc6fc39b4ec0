import type { Context } from "../base/context.ts";
import { CubbyError } from "../base/errors.ts";
import { Pacer } from "../base/pacing.ts";
import { timestamp } from "../base/units.ts";
import { parseReference, type Reference } from "../image/reference.ts";
import { UsedCopies } from "../sandbox/rootfs/used-copies.ts";
import type { Attestations } from "./attest/statements.ts";
import type { BuildOptions, Output } from "./options.ts";
import { Progress } from "./progress.ts";
import { IdleNetworks } from "./steps/idle-networks.ts";

/** What the parts of one build share. */
export class Session implements AsyncDisposable {
  readonly options: BuildOptions;
  /** Its signal also fires at the first failure of the build. */
  readonly context: Context;
  readonly signal: AbortSignal;
  readonly progress: Progress;
  readonly pacer: Pacer;
  /** SOURCE_DATE_EPOCH, in seconds since 1970. It is known before any stage is planned. */
  epoch: number | undefined;
  readonly startedOn = timestamp();
  /** For provenance, by address: the commit of a repository, or the digest of a download. */
  readonly fetched = new Map<string, string>();
  /** By platform, once the steps are done. */
  readonly attestations = new Map<string, Attestations>();
  /** Whatever has to last until the build ends. */
  readonly resources = new AsyncDisposableStack();
  readonly usedCopies = this.resources.use(new UsedCopies());
  readonly idleNetworks = this.resources.use(new IdleNetworks());
  readonly #failure = new AbortController();
  readonly #replaying: boolean;

  /** A replay may use only the cache. */
  constructor(context: Context, options: BuildOptions, replaying: boolean) {
    this.options = options;
    this.context = context.withSignal(this.#failure.signal);
    this.signal = this.context.signal;
    this.progress = new Progress(options.report, this.signal);
    this.pacer = new Pacer(this.signal);
    this.#replaying = replaying;
  }

  /** The time that no new file exceeds. */
  get latestNs(): bigint | undefined {
    return this.epoch === undefined ? undefined : BigInt(this.epoch) * 1_000_000_000n;
  }

  tagsOf(output: Output): Reference[] {
    return [...this.options.tags, ...(("names" in output && output.names) || []).map(parseReference)];
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.resources.disposeAsync();
  }

  /** Comes before anything that downloads, unpacks or runs. */
  beginWork(): void {
    this.signal.throwIfAborted();
    if (this.#replaying) throw new CubbyError("NOT_CACHED", "the cache does not hold this build");
  }

  /** Stops all other work, and throws the first failure of the build. */
  fail(error: unknown): never {
    this.#failure.abort(error);
    throw this.signal.reason;
  }
}
