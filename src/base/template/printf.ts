// Go's fmt package.
import { toBytes } from "../bytes.ts";
import { Duration } from "./duration.ts";
import { formatFloat } from "./floats.ts";
import { quote } from "./literals.ts";
import { checkLength, GoMap, joinChecked, Struct, typeOf, type Value } from "./values.ts";

interface Directive {
  verb: string;
  flags: string;
  width?: number | undefined;
  precision?: number | undefined;
}

const MOST_WIDTH = 1e6;
const BASES: Record<string, number> = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };
const PREFIXES: Record<string, string> = { b: "0b", o: "0", x: "0x", X: "0X" };

function padded(text: string, { flags, width }: Directive, sign = ""): string {
  const missing = width ? Math.max(0, width - sign.length - [...text.slice(0, 2 * width)].length) : 0;
  if (flags.includes("-")) return sign + text + " ".repeat(missing);
  return flags.includes("0") ? sign + "0".repeat(missing) + text : " ".repeat(missing) + sign + text;
}

function signOf(negative: boolean, { flags, verb }: Directive): string {
  if (negative) return "-";
  if (flags.includes("+") && verb !== "v") return "+";
  return flags.includes(" ") ? " " : "";
}

function formatInteger(value: bigint, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  if (verb === "c" || verb === "q") {
    const character = value < 0 || value > 0x10ffff ? "\ufffd" : String.fromCodePoint(Number(value)).toWellFormed();
    return padded(
      verb === "c" ? character : quote(character, { mark: "'", asciiOnly: flags.includes("+") }),
      directive,
    );
  }
  if (verb === "U") return padded(`U+${value.toString(16).toUpperCase().padStart(4, "0")}`, directive);
  if (!BASES[verb]) return undefined;
  const digits = (value < 0 ? -value : value).toString(BASES[verb]).padStart(precision ?? 0, "0");
  const prefix = verb === "O" ? "0o" : (flags.includes("#") && PREFIXES[verb]) || "";
  const zeroes = flags.includes("0") && !flags.includes("-") && precision === undefined;
  const width = directive.width && directive.width + (zeroes ? prefix.length : 0);
  const layout = { verb, width, flags: zeroes ? flags : flags.replaceAll("0", "") };
  return padded(verb === "X" ? digits.toUpperCase() : digits, layout, signOf(value < 0, directive) + prefix);
}

function formatNumber(value: number, directive: Directive): string | undefined {
  const { verb, precision } = directive;
  if (!"veEfFgG".includes(verb)) return undefined;
  const text = formatFloat(Math.abs(value), verb.toLowerCase(), precision);
  return padded(verb < "a" ? text.toUpperCase() : text, directive, signOf(value < 0, directive));
}

function formatString(value: string, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  const sharp = flags.includes("#");
  if (verb !== "s" && verb !== "v") checkLength(value.length * 10);
  if (verb === "x" || verb === "X") {
    const digits = toBytes(value).subarray(0, precision).toString("hex");
    const groups = digits.match(flags.includes(" ") ? /../g : /.+/g) ?? [];
    const text = groups.map((group) => (sharp ? `0x${group}` : group)).join(" ");
    return padded(verb === "X" ? text.toUpperCase() : text, directive);
  }
  const text = precision === undefined ? value : [...value.slice(0, 2 * precision)].slice(0, precision).join("");
  if (verb === "q" && sharp && !/`|(?!\t)\p{Cc}/u.test(text)) return padded(`\`${text}\``, directive);
  if (verb === "q" || (verb === "v" && sharp))
    return padded(quote(text, { asciiOnly: flags.includes("+") }), directive);
  return verb === "s" || verb === "v" ? padded(text, directive) : undefined;
}

function formatComposite(value: Value[] | GoMap | Struct, directive: Directive): string {
  const asSource = directive.verb === "v" && directive.flags.includes("#");
  const separator = asSource ? ", " : " ";
  const part = (item: Value): string => show(item, directive);
  const wrap = (open: string, body: string, close: string): string =>
    asSource ? `${typeOf(value)}{${body}}` : open + body + close;
  if (Array.isArray(value)) return wrap("[", joinChecked(value, separator, part), "]");
  if (value instanceof GoMap) {
    const pairs = joinChecked(value, separator, ([key, item]) => `${part(key)}:${part(item)}`);
    return wrap("map[", pairs, "]");
  }
  const named = asSource || (directive.verb === "v" && directive.flags.includes("+"));
  const fields = joinChecked(value.entries(), separator, ([name, item]) => (named ? `${name}:` : "") + part(item));
  return wrap("{", fields, "}");
}

/** A value as one directive prints it: %v by default. */
export function show(value: Value, directive: Directive = { verb: "v", flags: "" }): string {
  const { verb } = directive;
  if (verb === "T") return padded(typeOf(value), directive);
  if (value instanceof Duration) return show("vsq".includes(verb) ? String(value) : value.nanoseconds, directive);
  if (value === undefined || value === null) return verb === "v" ? padded("<nil>", directive) : `%!${verb}(<nil>)`;
  if (Array.isArray(value) || value instanceof GoMap || value instanceof Struct)
    return formatComposite(value, directive);
  if (typeof value === "function") return "func";
  let text: string | undefined;
  if (typeof value === "string") text = formatString(value, directive);
  else if (typeof value === "bigint") text = formatInteger(value, directive);
  else if (typeof value === "number") text = formatNumber(value, directive);
  else if (verb === "t" || verb === "v") text = padded(String(value), directive);
  return text ?? `%!${verb}(${typeOf(value)}=${show(value, { ...directive, verb: "v" })})`;
}

/** Puts a space between neighbours of which neither is a string. */
export function sprint(args: Value[]): string {
  return joinChecked(args, "", (arg, at) => {
    const spaced = at > 0 && typeof arg !== "string" && typeof args[at - 1] !== "string";
    return (spaced ? " " : "") + show(arg);
  });
}

const PIECE = /[^%]+|%([-+# 0]*)(?:\[(\d+)\])?(\*|\d+)?(?:\.(\*|\d*))?(?:\[(\d+)\])?(.?)/gsu;

export function sprintf(format: string, args: Value[]): string {
  let next = 0;
  let reordered = false;
  const amount = (text: string | undefined): number | undefined => {
    if (text === undefined) return undefined;
    const value = text === "*" ? args[next++] : BigInt(text);
    return typeof value === "bigint" && Math.abs(Number(value)) <= MOST_WIDTH ? Number(value) : Number.NaN;
  };
  const jumpTo = (index: string | undefined): void => {
    if (index !== undefined) [next, reordered] = [Number(index) - 1, true];
  };
  const text = joinChecked(
    format.matchAll(PIECE),
    "",
    ([piece, flags, early, widthText, precisionText, late, verb]) => {
      if (flags === undefined) return piece;
      jumpTo(early);
      const [width = 0, precision] = [amount(widthText), amount(precisionText)];
      jumpTo(late);
      const faults = (Number.isNaN(width) ? "%!(BADWIDTH)" : "") + (Number.isNaN(precision) ? "%!(BADPREC)" : "");
      if (!verb) return `${faults}%!(NOVERB)`;
      if (verb === "%") return `${faults}%`;
      if (next < 0 || next >= args.length) return `${faults}%!${verb}(${(early ?? late) ? "BADINDEX" : "MISSING"})`;
      const layout = { flags: width < 0 ? `${flags}-` : flags, width: Math.abs(width) };
      return (
        faults + show(args[next++], { ...layout, verb, precision: (precision ?? -1) >= 0 ? precision : undefined })
      );
    },
  );
  if (reordered || next >= args.length) return text;
  const extra = joinChecked(args.slice(next), ", ", (arg) => (arg == null ? "<nil>" : `${typeOf(arg)}=${show(arg)}`));
  return `${text}%!(EXTRA ${extra})`;
}
