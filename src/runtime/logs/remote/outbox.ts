// The records that wait for a receiver. This is where a dead or stalled one is kept from hurting the container.
import { hasCode } from "../../../base/errors.ts";
import type { Buffering, Receiver } from "./receiver.ts";

/** A receiver that takes nothing for this long is not waited for, until it takes something again. */
const PATIENCE_MS = 3000;
const LONGEST_CLOSE_MS = 10_000;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;

export class Outbox {
  readonly #receiver: Receiver;
  readonly #buffering: Buffering;
  readonly #records: Buffer[] = [];
  #bytes = 0;
  #sending = false;
  #healthy = true;
  #closing = false;
  #closed = false;
  /** Settles at the next sign of how sending goes. */
  #news = Promise.withResolvers<void>();
  #endPause: (() => void) | undefined;

  constructor(receiver: Receiver, buffering: Buffering) {
    this.#receiver = receiver;
    this.#buffering = buffering;
  }

  get #full(): boolean {
    return this.#bytes >= this.#buffering.mostBytes || this.#records.length >= (this.#receiver.mostRecords ?? Infinity);
  }

  get accepts(): boolean {
    return !this.#full || (this.#buffering.blocks && this.#healthy);
  }

  add(record: Buffer | undefined): void {
    if (!record) return;
    this.#records.push(record);
    this.#bytes += record.length;
    if (this.#full && this.#healthy) this.#endPause?.();
    if (this.#sending) return;
    this.#sending = true;
    void this.#sendAll();
  }

  /** A promise when the container should wait for the receiver to catch up. */
  room(): Promise<void> | undefined {
    return this.#buffering.blocks && this.#full && this.#healthy ? this.#waitWhile(() => this.#full) : undefined;
  }

  async #waitWhile(condition: () => boolean): Promise<void> {
    while (this.#healthy && condition()) await this.#news.promise;
  }

  #report(healthy: boolean): void {
    this.#healthy = healthy && !this.#closed;
    this.#news.resolve();
    this.#news = Promise.withResolvers();
  }

  async #pause(milliseconds: number): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, this.#closing ? 0 : milliseconds);
    this.#endPause = resolve;
    await promise;
    this.#endPause = undefined;
    clearTimeout(timer);
  }

  #nextBatch(): Buffer[] {
    const { records, bytes } = this.#receiver.transport.batch;
    let total = 0;
    const over = this.#records.findIndex((record, index) => {
      total += record.length;
      return index >= records || (index > 0 && total > bytes);
    });
    return this.#records.slice(0, over < 0 ? undefined : over);
  }

  async #sendAll(): Promise<void> {
    await this.#pause(this.#receiver.gatherMs ?? 0);
    const stall = setTimeout(() => this.#report(false), PATIENCE_MS).unref();
    while (this.#records.length > 0 && !this.#closed) {
      const batch = this.#nextBatch();
      stall.refresh();
      const answered = await this.#deliver(batch);
      for (const record of this.#records.splice(0, batch.length)) this.#bytes -= record.length;
      this.#report(answered);
    }
    clearTimeout(stall);
    this.#sending = false;
  }

  /** Resolves with whether the receiver answered, once the batch is sent or given up. */
  async #deliver(batch: Buffer[]): Promise<boolean> {
    const { waitMs = FIRST_RETRY_MS, most = Infinity } = this.#receiver.retry ?? {};
    for (let failures = 0; !this.#closed; failures++) {
      try {
        await this.#receiver.transport.send(batch);
        return true;
      } catch (error) {
        if (hasCode(error, "LOGS_REJECTED")) return true;
        if (failures >= most) break;
        // One failure may be only a connection that had gone stale.
        if (failures > 0) this.#report(false);
        await this.#pause(
          Math.max(waitMs, Math.min(Math.max(waitMs, FIRST_RETRY_MS) * 2 ** failures, LONGEST_RETRY_MS)),
        );
      }
    }
    return false;
  }

  /** Sends what is left, for as long as that goes well. */
  async close(): Promise<void> {
    this.#closing = true;
    // A receiver that has come back since the last try gets its chance.
    if (this.#endPause) this.#healthy = true;
    this.#endPause?.();
    const giveUp = (): void => {
      this.#closed = true;
      this.#report(false);
    };
    const timers = [setTimeout(giveUp, LONGEST_CLOSE_MS)];
    const waiting = this.#records.length;
    timers.push(setTimeout(() => this.#records.length === waiting && giveUp(), PATIENCE_MS));
    await this.#waitWhile(() => this.#records.length > 0);
    timers.forEach(clearTimeout);
    giveUp();
    this.#receiver.transport.close();
  }
}
