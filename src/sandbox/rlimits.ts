import { warn } from "../base/diagnostics.ts";
import { syscall } from "../sys/syscall.ts";
import type { ResourceLimit } from "./spec.ts";

export interface Ulimit {
  Name: string;
  /** -1 is unlimited. */
  Soft: number;
  Hard: number;
}

/** In the order of their numbers. */
export const RLIMIT_NAMES: string[] =
  "cpu fsize data stack core rss nproc nofile memlock as locks sigpending msgqueue nice rtprio rttime".split(" ");

const NOFILE = RLIMIT_NAMES.indexOf("nofile");
const USUAL_OPEN_FILES = 1024;

/** This process's ceiling for a resource, or -1 when there is none. */
function hardLimit(resource: number): number {
  const limits = new BigInt64Array(2);
  syscall("prlimit64", 0, resource, null, limits);
  return Number(limits[1]);
}

/** What lies above the caller's own ceiling is lowered to it, since only the host's root can raise one. */
export function resourceLimits(ulimits: Ulimit[]): ResourceLimit[] {
  return ulimits.map(({ Name, Soft, Hard }) => {
    const resource = RLIMIT_NAMES.indexOf(Name);
    const ceiling = hardLimit(resource);
    const capped = (value: number): number => (ceiling >= 0 && (value < 0 || value > ceiling) ? ceiling : value);
    if (capped(Hard) !== Hard) {
      warn(`--ulimit ${Name} is lowered to ${ceiling}, your own hard limit. Ask the administrator to raise it.`);
    }
    return { resource, soft: capped(Soft), hard: capped(Hard) };
  });
}

/** Node raises its own soft limit on open files. A container starts from the usual one, which select(2) relies on. */
export function withDefaultLimits(limits: ResourceLimit[]): ResourceLimit[] {
  if (limits.some((limit) => limit.resource === NOFILE)) return limits;
  const hard = hardLimit(NOFILE);
  return [...limits, { resource: NOFILE, soft: Math.min(USUAL_OPEN_FILES, hard), hard }];
}
