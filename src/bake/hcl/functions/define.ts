import type { HclFunction } from "../evaluate.ts";
import { refuse, type Value } from "../values.ts";

type Conversions<Args extends unknown[]> = { [Index in keyof Args]: (value: Value) => Args[Index] };

export type Functions = Record<string, HclFunction>;

export const asIs = (value: Value): Value => value;

export function checkCount(args: Value[], least: number, isVariadic: boolean): void {
  if (args.length === least || (isVariadic && args.length > least)) return;
  refuse(`takes ${isVariadic ? "at least " : ""}${least} argument${least === 1 ? "" : "s"}, but got ${args.length}`);
}

/** `call` gets the further arguments as a list, before the fixed ones. */
export function variadic<Args extends unknown[]>(
  conversions: [...Conversions<Args>],
  call: (rest: Value[], ...args: Args) => Value,
): HclFunction {
  return (args) => {
    checkCount(args, conversions.length, true);
    const converted = conversions.map((conversion, index) => conversion(args[index] ?? null));
    return call(args.slice(conversions.length), ...(converted as Args));
  };
}

export function fixed<Args extends unknown[]>(
  conversions: [...Conversions<Args>],
  call: (...args: Args) => Value,
): HclFunction {
  const callee = variadic<Args>(conversions, (_rest, ...args) => call(...args));
  return (args) => {
    checkCount(args, conversions.length, false);
    return callee(args);
  };
}
