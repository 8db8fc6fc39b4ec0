// Arithmetic, comparison and logic.
import { OPERATORS } from "../operators.ts";
import { refuse, toBoolean, toInteger, toNumber, toText } from "../values.ts";
import { asIs, type Functions, fixed, variadic } from "./define.ts";

const operator = (sign: keyof typeof OPERATORS) => fixed([asIs, asIs], OPERATORS[sign]);

/** Above base 36, capitals are digits of their own. */
function parseInteger(text: string, base: number): number {
  const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  const digits = [...(base > 36 ? text : text.toLowerCase()).replace(/^[+-]/, "")].map((one) => DIGITS.indexOf(one));
  if (base < 2 || base > 62) refuse("the base must be from 2 to 62");
  if (digits.length === 0 || digits.some((digit) => digit < 0 || digit >= base))
    refuse(`"${text}" is no whole number in base ${base}`);
  return digits.reduce((sum, digit) => sum * base + digit) * (text.startsWith("-") ? -1 : 1);
}

export const NUMBER_FUNCTIONS: Functions = {
  absolute: fixed([toNumber], Math.abs),
  add: operator("+"),
  and: operator("&&"),
  ceil: fixed([toNumber], Math.ceil),
  divide: operator("/"),
  equal: operator("=="),
  floor: fixed([toNumber], Math.floor),
  greaterthan: operator(">"),
  greaterthanorequalto: operator(">="),
  int: fixed([toNumber], Math.trunc),
  lessthan: operator("<"),
  lessthanorequalto: operator("<="),
  log: fixed([toNumber, toNumber], (number, base) => Math.log(number) / Math.log(base)),
  max: variadic([toNumber], (rest, first) => Math.max(first, ...rest.map(toNumber))),
  min: variadic([toNumber], (rest, first) => Math.min(first, ...rest.map(toNumber))),
  modulo: operator("%"),
  multiply: operator("*"),
  negate: fixed([toNumber], (number) => -number),
  not: fixed([toBoolean], (value) => !value),
  notequal: operator("!="),
  or: operator("||"),
  parseint: fixed([toText, toInteger], parseInteger),
  pow: fixed([toNumber, toNumber], Math.pow),
  signum: fixed([toInteger], Math.sign),
  subtract: operator("-"),
};
