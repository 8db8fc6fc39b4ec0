// Like Go's Sprintf, but a value is converted to what its verb needs.
import { show } from "../../../base/template/printf.ts";
import { refuse, toBoolean, toInteger, toJson, toNumber, toText, type Value } from "../values.ts";
import { type Functions, variadic } from "./define.ts";

function operandFor(verb: string, flags: string, value: Value): [verb: string, string | bigint | number] {
  if (verb === "v") return ["s", typeof value === "string" && !flags.includes("#") ? value : toJson(value)];
  if (verb === "s" || verb === "q") return ["s", verb === "s" ? toText(value) : toJson(toText(value))];
  if (verb === "t") return ["s", String(toBoolean(value))];
  if (/[bdoxX]/.test(verb)) return [verb, BigInt(toInteger(value))];
  return /[eEfgG]/.test(verb) ? [verb, toNumber(value)] : refuse(`unknown verb %${verb}`);
}

function format(args: Value[], template: string): string {
  let [next, used] = [0, 0];
  const verbs = /%([-+# 0]*)(\d+)?(?:\.(\d+))?(?:\[(\d+)\])?(.?)/gs;
  const text = template.replace(verbs, (all, flags, width, precision, position, written) => {
    if (written === "%") return "%";
    next = position ? Number(position) : next + 1;
    used = Math.max(used, next);
    if (next > args.length) refuse(`there is no argument for ${all}`);
    const [verb, operand] = operandFor(written, flags, args[next - 1] ?? null);
    return show(operand, { verb, flags, width: width && Number(width), precision: precision && Number(precision) });
  });
  return used < args.length ? refuse(`the format uses only ${used} of ${args.length} arguments`) : text;
}

/** Goes through the lists among the arguments side by side. */
function formatList(args: Value[], template: string): string[] {
  const [length = 1, other] = new Set(args.filter(Array.isArray).map((list) => list.length));
  if (other !== undefined) refuse("the lists differ in length");
  const itemsAt = (index: number) => args.map((value) => (Array.isArray(value) ? (value[index] ?? null) : value));
  return Array.from({ length }, (_, index) => format(itemsAt(index), template));
}

export const FORMAT_FUNCTIONS: Functions = {
  format: variadic([toText], format),
  formatlist: variadic([toText], formatList),
};
