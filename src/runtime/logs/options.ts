import { CubbyError } from "../../base/errors.ts";
import { LONGEST_TIMER_MS } from "../../base/timers.ts";
import { parseDuration, parseSize, truthOf } from "../../base/units.ts";

/** The values of --log-opt, each read as its kind. An empty value counts as none. */
export class LogOptions {
  readonly driver: string;
  readonly #values: Record<string, string>;

  constructor(driver: string, values: Record<string, string>) {
    this.driver = driver;
    this.#values = values;
  }

  /** Never shows a value unasked: some are secrets. */
  refuse(problem: string, hint?: string): never {
    throw new CubbyError("BAD_LOG_OPTION", `${problem} for the ${this.driver} log driver`, { hint });
  }

  invalid(key: string, expected: string): never {
    this.refuse(`invalid value "${this.text(key)}" of log opt ${key}`, `Give ${expected}.`);
  }

  has(key: string): boolean {
    return Object.hasOwn(this.#values, key);
  }

  text(key: string): string | undefined {
    return this.#values[key] || undefined;
  }

  required(key: string): string {
    return (
      this.text(key) ??
      this.refuse(`failed to initialize logging driver: ${key} is required`, `Add --log-opt ${key}=VALUE.`)
    );
  }

  choice<const T extends string>(key: string, choices: readonly T[]): T | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    return choices.find((choice) => choice === text) ?? this.invalid(key, `one of ${choices.join(", ")}`);
  }

  boolean(key: string): boolean | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    return truthOf(text) ?? this.invalid(key, "true or false");
  }

  integer(key: string, least: number, most = Infinity): number | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    if (/^[+-]?\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    return this.invalid(
      key,
      `a whole number ${most < Infinity ? `from ${least} to ${most}` : `not less than ${least}`}`,
    );
  }

  size(key: string, base: 1000 | 1024): number | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    return parseSize(text, `log opt ${key}`, base) || this.invalid(key, "a positive size, such as 10m");
  }

  milliseconds(key: string): number | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    const milliseconds = parseDuration(text, `log opt ${key}`) / 1e6;
    return milliseconds >= 0 && milliseconds <= LONGEST_TIMER_MS
      ? milliseconds
      : this.invalid(key, "a duration of 0s to 500h");
  }
}
