// The small filter of a process whose ids are real. It intercepts only the calls that may need more than the range
// has, which native/ids/on-demand.c then answers. Programs of another ABI go unwatched.
import type { Owner } from "../../store/ownership.ts";
import { syscallNumber } from "../../sys/syscall.ts";
import type { SeccompFilter } from "../spec.ts";
import { assemble, branch, decide, LOAD_ARCHITECTURE, LOAD_NUMBER, verdict } from "./bpf.ts";
import { ACTION, type Condition, FILTER_FLAG } from "./policy.ts";

const NATIVE_ARCHITECTURE = process.arch === "arm64" ? 0xc00000b7 : 0xc000003e;
const NOTIFY = 0x7fc00000;
const FLAGS = { newListener: 8, waitKillable: 32 };
const UNCHANGED = 0xffffffffn;
const [TYPE_MASK, CHARACTER, BLOCK] = [0o170000n, 0o020000n, 0o060000n];

/** A call is intercepted if all conditions of any case hold. */
type Cases = Condition[][];

/** SOL_SOCKET and SO_PEERCRED. */
const PEER_CREDENTIALS: Condition[] = [
  { argument: 1, comparison: "==", value: 1n },
  { argument: 2, comparison: "==", value: 17n },
];

function idCases(argument: number, last: number, caller?: number): Cases {
  const beyond: Condition[] = [
    { argument, comparison: ">", value: BigInt(last) },
    { argument, comparison: "!=", value: UNCHANGED },
  ];
  return caller ? [beyond, [{ argument, comparison: "==", value: BigInt(caller) }]] : [beyond];
}

/** The character device 0:0 is a whiteout, which the kernel lets anyone make. */
function deviceCases(mode: number): Cases {
  const type = (value: bigint): Condition => ({ argument: mode, comparison: "==", value, mask: TYPE_MASK });
  return [[type(BLOCK)], [type(CHARACTER), { argument: mode + 1, comparison: "!=", value: 0n }]];
}

export interface Watched {
  /** The largest ids that are mapped. */
  last: Owner;
  /** For a sandbox that has mounts of the caller's files. */
  caller: Owner | undefined;
  /** Whether the other end of a Unix socket may be an emulated process, which the kernel takes for root. */
  peers: boolean;
}

export function watchFilter({ last, caller, peers }: Watched): SeccompFilter {
  const uids = (...args: number[]): Cases => args.flatMap((argument) => idCases(argument, last.uid, caller?.uid));
  const gids = (...args: number[]): Cases => args.flatMap((argument) => idCases(argument, last.gid));
  const owners = (first: number): Cases => [...uids(first), ...idCases(first + 1, last.gid, caller?.gid)];
  const calls: Record<string, Cases> = {
    chown: owners(1),
    lchown: owners(1),
    fchown: owners(1),
    fchownat: owners(2),
    setuid: uids(0),
    setreuid: uids(0, 1),
    setresuid: uids(0, 1, 2),
    setgid: gids(0),
    setregid: gids(0, 1),
    setresgid: gids(0, 1, 2),
    setgroups: [[{ argument: 0, comparison: "!=", value: 0n }]],
    mknod: deviceCases(1),
    mknodat: deviceCases(2),
    ...(peers && { getsockopt: [PEER_CREDENTIALS] }),
  };
  let code = verdict(ACTION.allow);
  for (const [name, cases] of Object.entries(calls)) {
    const rules = cases.map((conditions) => ({ conditions, action: NOTIFY }));
    if (syscallNumber(name) >= 0) code = branch("==", syscallNumber(name), decide(rules, ACTION.allow, false), code);
  }
  code = LOAD_ARCHITECTURE.concat(branch("==", NATIVE_ARCHITECTURE, LOAD_NUMBER.concat(code), verdict(ACTION.allow)));
  return { program: assemble(code), flags: FILTER_FLAG.allowSpeculation | FLAGS.newListener | FLAGS.waitKillable };
}
