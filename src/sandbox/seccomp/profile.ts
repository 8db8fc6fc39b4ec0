// Seccomp profiles in Docker's format.
import { release } from "node:os";
import type { SeccompFilter } from "../spec.ts";
import { type Abi, HOST_ABIS } from "./abis.ts";
import { compilePolicy } from "./compile.ts";
import { ACTION, type Condition, FILTER_FLAG, NOT_IMPLEMENTED, type Rule } from "./policy.ts";
import { badProfile, Fields } from "./profile-json.ts";

const ACTIONS: Record<string, number> = {
  SCMP_ACT_KILL: ACTION.killThread,
  SCMP_ACT_KILL_THREAD: ACTION.killThread,
  SCMP_ACT_KILL_PROCESS: ACTION.killProcess,
  SCMP_ACT_TRAP: ACTION.trap,
  SCMP_ACT_ERRNO: ACTION.errno,
  SCMP_ACT_TRACE: ACTION.trace,
  SCMP_ACT_LOG: ACTION.log,
  SCMP_ACT_ALLOW: ACTION.allow,
};

const COMPARISONS: Record<string, Condition["comparison"]> = {
  SCMP_CMP_EQ: "==",
  SCMP_CMP_MASKED_EQ: "==",
  SCMP_CMP_NE: "!=",
  SCMP_CMP_LT: "<",
  SCMP_CMP_LE: "<=",
  SCMP_CMP_GT: ">",
  SCMP_CMP_GE: ">=",
};

const FLAGS: Record<string, number> = {
  SECCOMP_FILTER_FLAG_TSYNC: 0, // there is one thread when the filter is loaded
  SECCOMP_FILTER_FLAG_LOG: FILTER_FLAG.log,
  SECCOMP_FILTER_FLAG_SPEC_ALLOW: FILTER_FLAG.allowSpeculation,
};

/** 32-bit x86 also reaches these calls through one, whose first argument is the place in the list. */
const MULTIPLEXERS = {
  socketcall: `- socket bind connect listen accept getsockname getpeername socketpair send recv sendto recvfrom shutdown
    setsockopt getsockopt sendmsg recvmsg accept4 recvmmsg sendmmsg`,
  ipc: "- semop semget semctl semtimedop - - - - - - msgsnd msgrcv msgget msgctl - - - - - - shmat shmdt shmget shmctl",
};

function lookUp<T>(table: Record<string, T>, name: string, field: string): T {
  const key = name.trim().toUpperCase();
  if (Object.hasOwn(table, key)) return table[key] as T;
  throw badProfile(`${field} is ${JSON.stringify(name)}, not one of ${Object.keys(table).join(", ")}`);
}

function actionOf(fields: Fields, name: string, errnoName: string): number {
  const action = lookUp(ACTIONS, fields.text(name), name);
  const carriesNumber = action === ACTION.errno || action === ACTION.trace;
  return action + (carriesNumber ? Number(fields.integer(errnoName, 0xffffn) ?? 1) : 0);
}

function conditionOf(fields: Fields): Condition {
  const argument = Number(fields.integer("index", 5n) ?? 0);
  const comparison = lookUp(COMPARISONS, fields.text("op"), "op");
  const value = fields.integer("value") ?? 0n;
  if (!/MASKED/i.test(fields.text("op"))) return { argument, comparison, value };
  return { argument, comparison, mask: value, value: (fields.integer("valueTwo") ?? 0n) & value };
}

/** Whether each thing that `includes` or `excludes` asks about is so here. */
function findings(filter: Fields, capabilities: string[]): boolean[] {
  const [arches, kernel] = [filter.texts("arches"), filter.text("minKernel")];
  return [
    ...filter.texts("caps").map((name) => capabilities.includes(name.trim().toUpperCase().replace(/^CAP_/, ""))),
    ...(arches.length > 0 ? [arches.includes(process.arch === "x64" ? "amd64" : process.arch)] : []),
    ...(kernel ? [release().localeCompare(kernel, "en", { numeric: true }) >= 0] : []),
  ];
}

/** As in runc, conditions that name one argument twice are alternatives. */
function rulesOf(entry: Fields): Rule[] {
  const action = actionOf(entry, "action", "errnoRet");
  const conditions = entry.objects("args").map(conditionOf);
  const distinct = new Set(conditions.map(({ argument }) => argument)).size === conditions.length;
  return distinct ? [{ conditions, action }] : conditions.map((condition) => ({ conditions: [condition], action }));
}

function callName(text: string): string {
  const name = text.trim().toLowerCase();
  if (/^\w*$/.test(name)) return name;
  throw badProfile(`${JSON.stringify(text)} cannot be the name of a system call`);
}

function collectRules(profile: Fields, otherwise: number, capabilities: string[]): Map<string, Rule[]> {
  const rules = new Map<string, Rule[]>();
  for (const entry of profile.objects("syscalls")) {
    const own = rulesOf(entry).filter(({ action }) => action !== otherwise);
    if (findings(entry.object("includes"), capabilities).includes(false)) continue;
    if (findings(entry.object("excludes"), capabilities).includes(true)) continue;
    for (const name of [entry.text("name"), ...entry.texts("names")].map(callName)) {
      rules
        .set(name, rules.get(name) ?? [])
        .get(name)
        ?.push(...own);
    }
  }
  for (const [multiplexer, names] of Object.entries(MULTIPLEXERS)) {
    const derived = names.split(/\s+/).flatMap((name, index): Rule[] => {
      const conditions: Condition[] = [{ argument: 0, comparison: "==", value: BigInt(index), mask: 0xffffn }];
      return (rules.get(name) ?? []).slice(0, 1).map(({ action }) => ({ conditions, action }));
    });
    if (!rules.has(multiplexer)) rules.set(multiplexer, derived);
  }
  for (const list of rules.values()) list.sort((one, other) => other.conditions.length - one.conditions.length);
  return rules;
}

/** Calls that came after the last one that a profile names seem not to exist, so that a C library does without. */
function hideNewerCalls(rules: Map<string, Rule[]>): void {
  const names = Object.values(HOST_ABIS[0].calls).join(" ").split(/\s+/);
  const newer = names.slice(names.findLastIndex((name) => rules.has(name)) + 1);
  for (const name of newer) rules.set(name, [{ conditions: [], action: NOT_IMPLEMENTED }]);
}

function abisOf(profile: Fields): Abi[] {
  const [native] = HOST_ABIS;
  const mapped = profile.objects("archMap").filter((entry) => entry.text("architecture") === native.name);
  const names = [...profile.texts("architectures"), ...mapped.flatMap((entry) => entry.texts("subArchitectures"))];
  return HOST_ABIS.filter((abi) => abi === native || names.includes(abi.name));
}

/** Undefined for an empty profile, which confines nothing. Names of calls that do not exist here are passed over. */
export function profileFilter(json: string, capabilities: string[]): SeccompFilter | undefined {
  const profile = Fields.parse(json);
  if (!profile.text("defaultAction") && profile.objects("syscalls").length === 0) return undefined;
  const otherwise = actionOf(profile, "defaultAction", "defaultErrnoRet");
  const flags = profile.texts("flags").map((name) => lookUp(FLAGS, name, "a flag"));
  const rules = collectRules(profile, otherwise, capabilities);
  const permissive = otherwise === ACTION.allow || otherwise === ACTION.log;
  if (!permissive) hideNewerCalls(rules);
  return compilePolicy({
    abis: abisOf(profile),
    rules,
    otherwise,
    unknown: permissive ? otherwise : NOT_IMPLEMENTED,
    flags: flags.length > 0 ? flags.reduce((all, flag) => all | flag) : FILTER_FLAG.allowSpeculation,
  });
}
