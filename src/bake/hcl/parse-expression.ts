import { type Cursor, IDENTIFIER } from "./cursor.ts";
import { parseLoop, parseTemplate } from "./parse-template.ts";
import { type Expression, type Form, literal, type Step } from "./syntax.ts";

/** From the weakest to the strongest. */
const OPERATORS = [/\|\|/y, /&&/y, /[=!]=/y, /[<>]=?/y, /[+-]/y, /[*/%]/y];
const CONSTANTS = new Map([true, false, null].map((value) => [String(value), value]));
const BARE_KEY = new RegExp(`${IDENTIFIER.source}(?=\\s*(?::|=(?!=)))`, "uy");
const HEREDOC = new RegExp(`<<-?${IDENTIFIER.source}[^\\S\\n]*\\n`, "uy");
const FOR = /for(?=\s+[\p{ID_Start}_])/uy;

function parseFor(cursor: Cursor, closer: "]" | "}"): Form {
  const loop = parseLoop(cursor, parseExpression);
  cursor.expect(":");
  const key = closer === "}" ? parseExpression(cursor) : undefined;
  if (key) cursor.expect("=>");
  const value = parseExpression(cursor);
  const groups = Boolean(key && cursor.take("..."));
  const condition = cursor.takeWord("if") ? parseExpression(cursor) : undefined;
  cursor.expect(closer);
  return { kind: "for", loop, key, value, groups, condition };
}

function parseObject(cursor: Cursor): Form {
  const entries: [Expression, Expression][] = [];
  for (cursor.skipLines(); !cursor.take("}"); cursor.skipLines()) {
    const name = cursor.take(BARE_KEY);
    const key = name ? literal(name, cursor.place) : parseExpression(cursor);
    cursor.expect(/[=:]/y, '"="');
    entries.push([key, parseExpression(cursor)]);
    cursor.expect(/[,\n]|(?=\})/y, 'a new line, "," or "}"');
  }
  return { kind: "object", entries };
}

function parseCall(cursor: Cursor, name: string): Form {
  let expandsLast = false;
  const args = cursor.separated(")", () => {
    const argument = parseExpression(cursor);
    expandsLast = cursor.take(/\.\.\.(?=\s*\))/y) !== undefined;
    return argument;
  });
  return { kind: "call", name, args, expandsLast };
}

function parseUpTo(cursor: Cursor, closer: string): Expression {
  return cursor.nested(true, () => {
    const expression = parseExpression(cursor);
    cursor.expect(closer);
    return expression;
  });
}

function parseTerm(cursor: Cursor): Form {
  const number = cursor.take(/\d+(?:\.\d+)?(?:e[+-]?\d+)?/iy);
  if (number) return { kind: "literal", value: Number(number) };
  const name = cursor.take(IDENTIFIER);
  if (name && cursor.take("(")) return parseCall(cursor, name);
  if (name)
    return CONSTANTS.has(name) ? { kind: "literal", value: CONSTANTS.get(name) ?? null } : { kind: "variable", name };
  const opener = cursor.take(HEREDOC) ?? cursor.expect(/["([{]/y, "a value");
  if (opener === "(") return parseUpTo(cursor, ")");
  if (opener !== "[" && opener !== "{") return parseTemplate(cursor, opener, parseExpression);
  const loop = cursor.nested(true, () => cursor.take(FOR) && parseFor(cursor, opener === "[" ? "]" : "}"));
  if (loop) return loop;
  if (opener === "{") return cursor.nested(false, () => parseObject(cursor));
  return { kind: "list", items: cursor.separated("]", () => parseExpression(cursor)) };
}

/** After `.*` only the steps with a dot belong to the splat, and after `[*]` all do. */
function parseSteps(cursor: Cursor, onlyDots = false): Step[] {
  const steps: Step[] = [];
  for (;;) {
    if (cursor.take(/\.(?!\.)/y)) {
      const digits = cursor.take(/\d+/y);
      if (digits) steps.push({ kind: "index", key: literal(Number(digits), cursor.place) });
      else if (cursor.take("*")) steps.push({ kind: "splat", steps: parseSteps(cursor, true) });
      else steps.push({ kind: "attribute", name: cursor.expect(IDENTIFIER, "an attribute's name") });
    } else if (onlyDots || !cursor.take("[")) return steps;
    else if (cursor.take(/\*\s*\]/y)) steps.push({ kind: "splat", steps: parseSteps(cursor) });
    else steps.push({ kind: "index", key: parseUpTo(cursor, "]") });
  }
}

function parseOperand(cursor: Cursor): Expression {
  const operator = cursor.take(/[-!]/y);
  const { place } = cursor;
  if (operator) return { kind: "unary", operator, operand: parseOperand(cursor), place };
  const source = { ...parseTerm(cursor), place };
  const steps = parseSteps(cursor);
  return steps.length > 0 ? { kind: "traversal", source, steps, place } : source;
}

function parseOperation(cursor: Cursor, level: number): Expression {
  const pattern = OPERATORS[level];
  if (!pattern) return parseOperand(cursor);
  let left = parseOperation(cursor, level + 1);
  for (let operator = cursor.take(pattern); operator; operator = cursor.take(pattern))
    left = { kind: "binary", operator, left, right: parseOperation(cursor, level + 1), place: left.place };
  return left;
}

export function parseExpression(cursor: Cursor): Expression {
  const condition = parseOperation(cursor, 0);
  if (!cursor.take("?")) return condition;
  const ifTrue = parseExpression(cursor);
  cursor.expect(":");
  return { kind: "conditional", condition, ifTrue, ifFalse: parseExpression(cursor), place: condition.place };
}
