import { Struct, type Value } from "./values.ts";

/** Go's time.Duration: "1m30s" when printed, and a count of nanoseconds in JSON and to %d. */
export class Duration extends Struct {
  readonly type = "time.Duration";
  readonly nanoseconds: bigint;

  constructor(nanoseconds: bigint) {
    super();
    this.nanoseconds = nanoseconds;
  }

  field(name: string): Value {
    if (name === "String") return this.toString();
    if (name === "Seconds") return Number(this.nanoseconds) / 1e9;
    if (name === "Milliseconds") return this.nanoseconds / 1_000_000n;
    return name === "Nanoseconds" ? this.nanoseconds : undefined;
  }

  entries(): [string, Value][] {
    return [];
  }

  override toJSON(): bigint {
    return this.nanoseconds;
  }

  override toString(): string {
    const total = Number(this.nanoseconds);
    if (total === 0) return "0s";
    if (total < 1e3) return `${total}ns`;
    if (total < 1e6) return `${total / 1e3}µs`;
    if (total < 1e9) return `${total / 1e6}ms`;
    const hours = total >= 3.6e12 ? `${Math.floor(total / 3.6e12)}h` : "";
    const minutes = total >= 6e10 ? `${Math.floor(total / 6e10) % 60}m` : "";
    return `${hours}${minutes}${(total % 6e10) / 1e9}s`;
  }
}
