// Classic BPF over struct seccomp_data. Code is a flat list of numbers, four to an instruction.
import type { Condition, Rule } from "./policy.ts";

export type Code = number[];

const FIELDS = 4;
const LONGEST_BRANCH = 255;
const OP = { load: 0x20, and: 0x54, jump: 0x05, return: 0x06, "==": 0x15, ">": 0x25, ">=": 0x35 } as const;
const OPPOSITE = { "!=": "==", "<": ">=", "<=": ">" } as const;

export const LOAD_NUMBER: Code = [OP.load, 0, 0, 0];
export const LOAD_ARCHITECTURE: Code = [OP.load, 0, 0, 4];

export function lengthOf(code: Code): number {
  return code.length / FIELDS;
}

export function verdict(action: number): Code {
  return [OP.return, 0, 0, action];
}

/** Compares the loaded word. Both branches must end in a verdict. */
export function branch(comparison: "==" | ">=", value: number, then: Code, otherwise: Code): Code {
  const skip = lengthOf(otherwise);
  const test =
    skip <= LONGEST_BRANCH ? [OP[comparison], skip, 0, value] : [OP[comparison], 0, 1, value, OP.jump, 0, 0, skip];
  return test.concat(otherwise, then);
}

/** Ends by skipping `yes` or `no` instructions. A 64-bit argument is compared a half at a time, the high one first. */
function test(condition: Condition, wide: boolean, yes: number, no: number): Code {
  const { argument, comparison, value, mask } = condition;
  if (comparison === "!=" || comparison === "<" || comparison === "<=") {
    return test({ ...condition, comparison: OPPOSITE[comparison] }, wide, no, yes);
  }
  const half = (number: bigint, index: number): number => Number(BigInt.asUintN(32, number >> BigInt(32 * index)));
  const load = (index: number): Code =>
    [OP.load, 0, 0, 16 + 8 * argument + 4 * index].concat(mask === undefined ? [] : [OP.and, 0, 0, half(mask, index)]);
  const low = load(0).concat(OP[comparison], yes, no, half(value, 0));
  if (!wide) return low;
  const greater = comparison === "==" ? [] : [OP[">"], 1 + lengthOf(low) + yes, 0, half(value, 1)];
  return load(1).concat(greater, OP["=="], 0, lengthOf(low) + no, half(value, 1), low);
}

export function decide(rules: Rule[], otherwise: number, wide: boolean): Code {
  return rules.reduceRight((rest, { conditions, action }) => {
    if (conditions.length === 0) return verdict(action);
    const guard = (code: Code, condition: Condition): Code => test(condition, wide, 0, lengthOf(code)).concat(code);
    return conditions.reduceRight(guard, verdict(action)).concat(rest);
  }, verdict(otherwise));
}

/** An array of struct sock_filter. */
export function assemble(code: Code): Buffer {
  const words = new Uint32Array(2 * lengthOf(code));
  for (let at = 0; at < code.length; at += FIELDS) {
    words[at / 2] = (code[at] ?? 0) | ((code[at + 1] ?? 0) << 16) | ((code[at + 2] ?? 0) << 24);
    words[at / 2 + 1] = code[at + 3] ?? 0;
  }
  return Buffer.from(words.buffer);
}
