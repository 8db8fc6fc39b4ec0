import type { Dispatcher } from "undici";
import { CubbyError } from "../../base/errors.ts";
import { connectionFailure } from "./connection-failure.ts";

export class Reply {
  readonly url: URL;
  readonly status: number;
  readonly #response: Dispatcher.ResponseData;
  readonly #signal: AbortSignal;

  constructor(url: URL, response: Dispatcher.ResponseData, signal: AbortSignal) {
    this.#signal = signal;
    this.url = url;
    this.status = response.statusCode;
    this.#response = response;
  }

  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  header(name: string): string | undefined {
    const value = this.#response.headers[name];
    return Array.isArray(value) ? value.join(", ") : value;
  }

  /** Where a header or a body points, relative to this reply. */
  resolve(address: string | undefined): URL {
    const url = address ? URL.parse(address, this.url.href) : null;
    if (url && /^https?:$/.test(url.protocol)) return url;
    throw new CubbyError("BAD_REPLY", `${this.url.host} answered ${this.status} without a usable location`, {
      hint: "Check the settings of the registry and of any proxy before it.",
    });
  }

  async *stream(): AsyncGenerator<Buffer> {
    try {
      yield* this.#response.body;
    } catch (error) {
      this.#signal.throwIfAborted();
      throw connectionFailure(this.url, error);
    }
  }

  async read(mostBytes: number): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of this.stream()) {
      size += chunk.length;
      if (size > mostBytes) {
        throw new CubbyError("TOO_LARGE", `the answer of ${this.url.host} is larger than ${mostBytes} bytes`, {
          hint: "Check that it is a container registry.",
        });
      }
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }

  async discard(): Promise<void> {
    await this.#response.body.dump().catch(() => {});
  }
}
