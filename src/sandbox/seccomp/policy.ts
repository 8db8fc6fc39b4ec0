// What a filter decides, by the names of system calls and for any ABI.
import type { Abi } from "./abis.ts";

/** SECCOMP_RET_*. The low 16 bits of `errno` and `trace` carry a number. */
export const ACTION = {
  killProcess: 0x80000000,
  killThread: 0,
  trap: 0x00030000,
  errno: 0x00050000,
  trace: 0x7ff00000,
  log: 0x7ffc0000,
  allow: 0x7fff0000,
} as const;

export const NOT_PERMITTED: number = ACTION.errno + 1;
/** ENOSYS, on which a C library falls back to an older call. */
export const NOT_IMPLEMENTED: number = ACTION.errno + 38;

/** SECCOMP_FILTER_FLAG_*. Without `allowSpeculation`, kernels before 5.16 slow a filtered process down. */
export const FILTER_FLAG = { log: 2, allowSpeculation: 4 } as const;

export interface Condition {
  argument: number;
  comparison: "==" | "!=" | "<" | "<=" | ">" | ">=";
  value: bigint;
  /** Applied to the argument first. */
  mask?: bigint;
}

export interface Rule {
  /** All must hold. */
  conditions: Condition[];
  action: number;
}

export interface Policy {
  /** A call through any other ends the process. */
  abis: Abi[];
  /** By the call's name. The first rule that holds decides. */
  rules: Map<string, Rule[]>;
  /** For a call that no rule decides. */
  otherwise: number;
  /** For a number that Cubby has no name for. */
  unknown: number;
  flags: number;
}
