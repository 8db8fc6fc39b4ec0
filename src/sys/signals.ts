import { constants } from "node:os";
import { CubbyError } from "../base/errors.ts";
import { syscall } from "./syscall.ts";

export const { SIGKILL } = constants.signals;
const REAL_TIME = { MIN: 34, MAX: 64 };

/** Node blocks SIGUSR1 when its inspector is off, so a handler for it also needs this. */
export function unblockSignal(signal: NodeJS.Signals): void {
  const SIG_UNBLOCK = 1;
  syscall("rt_sigprocmask", SIG_UNBLOCK, BigUint64Array.of(1n << BigInt(constants.signals[signal] - 1)), null, 8);
}

function numberOf(name: string): number | undefined {
  if (/^\d+$/.test(name)) return Number(name);
  const realTime = /^RT(MIN|MAX)([+-]\d+)?$/.exec(name);
  if (realTime) return REAL_TIME[realTime[1] as "MIN" | "MAX"] + Number(realTime[2] ?? 0);
  return constants.signals[`SIG${name}` as NodeJS.Signals];
}

/** "TERM", "sigterm", "15" or "RTMIN+3". */
export function parseSignal(text: string): number {
  const number = numberOf(text.toUpperCase().replace(/^SIG/, ""));
  if (number !== undefined && number >= 1 && number <= REAL_TIME.MAX) return number;
  throw new CubbyError("BAD_SIGNAL", `invalid signal: ${text}`, { hint: "Give a name such as TERM, or a number." });
}
