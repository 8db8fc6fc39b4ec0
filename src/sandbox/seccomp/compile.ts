// A policy becomes a binary search over spans of call numbers that share an outcome.
import { CubbyError } from "../../base/errors.ts";
import type { SeccompFilter } from "../spec.ts";
import { type Abi, HOST_ABIS } from "./abis.ts";
import { assemble, branch, type Code, decide, LOAD_ARCHITECTURE, LOAD_NUMBER, lengthOf, verdict } from "./bpf.ts";
import { ACTION, type Policy, type Rule } from "./policy.ts";

const MOST_INSTRUCTIONS = 4096;
/** What a tracer puts in place of a call that it wants skipped. */
const NO_CALL = 0xffffffff;

/** It reaches to the next one. */
interface Span {
  from: number;
  outcome: number | Code;
}

function outcomeOf(rules: Rule[], policy: Policy, abi: Abi): number | Code {
  const [first] = rules;
  return first?.conditions.length === 0 ? first.action : decide(rules, policy.otherwise, abi.wide);
}

function spansOf(abi: Abi, policy: Policy): Span[] {
  if (!policy.abis.includes(abi)) return [{ from: abi.base, outcome: ACTION.killProcess }];
  const spans: Span[] = [];
  let last: Span["outcome"] | undefined;
  for (const [start, names] of Object.entries(abi.calls)) {
    let from = abi.base + Number(start);
    for (const name of `${names} -`.split(/\s+/)) {
      const rules = policy.rules.get(name);
      const outcome = rules ? outcomeOf(rules, policy, abi) : name === "-" ? policy.unknown : policy.otherwise;
      if (outcome !== last) spans.push({ from, outcome });
      last = outcome;
      from++;
    }
  }
  // Where one run of the table ends, the next may begin.
  return spans.filter((span, index) => span.from !== spans[index + 1]?.from);
}

function search(spans: Span[], start: number, end: number): Code {
  const middle = (start + end) >> 1;
  const { from, outcome } = spans[middle] as Span;
  if (middle > start) return branch(">=", from, search(spans, middle, end), search(spans, start, middle));
  return typeof outcome === "number" ? verdict(outcome) : outcome;
}

export function compilePolicy(policy: Policy): SeccompFilter {
  let code = verdict(ACTION.killProcess);
  for (const audit of new Set(HOST_ABIS.map((abi) => abi.audit))) {
    const spans = HOST_ABIS.filter((abi) => abi.audit === audit).flatMap((abi) => spansOf(abi, policy));
    spans.push({ from: NO_CALL, outcome: policy.unknown });
    code = branch("==", audit, LOAD_NUMBER.concat(search(spans, 0, spans.length)), code);
  }
  if (lengthOf(code) >= MOST_INSTRUCTIONS) {
    const message = `the seccomp profile needs more than the kernel's ${MOST_INSTRUCTIONS} instructions`;
    throw new CubbyError("BAD_SECCOMP", message, { hint: "Give it fewer rules on arguments." });
  }
  return { program: assemble(LOAD_ARCHITECTURE.concat(code)), flags: policy.flags };
}
