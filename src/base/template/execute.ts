import { CubbyError } from "../errors.ts";
import { FUNCTIONS, type TemplateFunction } from "./functions.ts";
import type { Parsed } from "./parse.ts";
import { show } from "./printf.ts";
import { type Branch, type Call, lineOf, type Node, type Operand, type Pipeline, type Place } from "./syntax.ts";
import { checkLength, GoMap, isTrue, lengthOf, MOST_OUTPUT, Struct, typeOf, type Value, ValueError } from "./values.ts";

const MOST_DEPTH = 400;
const MOST_STEPS = 2_000_000;
/** Work on long values counts as steps too, which bounds the memory that variables can hold. */
const CHARACTERS_PER_STEP = (2 * MOST_OUTPUT) / MOST_STEPS;

export interface ExecuteOptions {
  /** Go's missingkey=error. */
  strictKeys?: boolean;
  /** Take the place of the usual ones of those names. */
  functions?: Record<string, TemplateFunction>;
}

type Jump = "break" | "continue" | undefined;
/** Arguments are worked out only when asked for, since `and` and `or` stop early. */
type Argument = () => Value;

class Execution {
  output = "";
  readonly #parsed: Parsed;
  readonly #options: ExecuteOptions;
  #variables: { name: string; value: Value }[] = [];
  #name = "";
  #place: Place = { at: 0, text: "" };
  #depth = 0;
  #steps = 0;

  constructor(parsed: Parsed, options: ExecuteOptions) {
    this.#parsed = parsed;
    this.#options = options;
  }

  invoke(name: string, dot: Value): void {
    const nodes = this.#parsed.templates.get(name) ?? this.fail(`template "${name}" not defined`);
    const outer = [this.#name, this.#variables] as const;
    [this.#name, this.#variables] = [name, [{ name: "$", value: dot }]];
    this.#walk(nodes, dot);
    [this.#name, this.#variables] = outer;
  }

  fail(problem: string): never {
    const { source } = this.#parsed;
    const { at, text } = this.#place;
    const where = `${lineOf(source, at)}:${at - source.lastIndexOf("\n", at) - 1}`;
    throw new CubbyError("TEMPLATE_FAILED", `template: :${where}: executing "${this.#name}" at <${text}>: ${problem}`);
  }

  #spend(steps: number): void {
    this.#steps += steps;
    if (this.#steps > MOST_STEPS) this.fail(`the template takes more than ${MOST_STEPS} steps`);
  }

  #walk(nodes: Node[], dot: Value): Jump {
    if (++this.#depth > MOST_DEPTH) this.fail(`exceeded maximum template depth (${MOST_DEPTH})`);
    this.#spend(1 + nodes.length);
    let jump: Jump;
    for (const node of nodes) {
      jump = this.#node(node, dot);
      if (jump) break;
    }
    this.#depth--;
    return jump;
  }

  #write(text: string): void {
    checkLength(this.output.length + text.length);
    this.output += text;
  }

  #node(node: Node, dot: Value): Jump {
    if (node.kind === "text") this.#write(node.text);
    else if (node.kind === "action") {
      const value = this.#pipeline(node.pipeline, dot);
      if (node.pipeline.variables.length === 0) this.#write(value === undefined ? "<no value>" : show(value));
    } else if (node.kind === "template") {
      const value = node.pipeline && this.#pipeline(node.pipeline, dot);
      this.#place = node;
      this.invoke(node.name, value);
    } else return "body" in node ? this.#branch(node, dot) : node.kind;
    return undefined;
  }

  #branch(branch: Branch, dot: Value): Jump {
    const scope = this.#variables.length;
    const value = this.#pipeline(branch.pipeline, dot);
    let jump: Jump;
    if (branch.kind === "range") jump = this.#loop(branch, value) ? undefined : this.#walk(branch.otherwise, dot);
    else if (isTrue(value)) jump = this.#walk(branch.body, branch.kind === "with" ? value : dot);
    else jump = this.#walk(branch.otherwise, dot);
    this.#variables.length = scope;
    return jump;
  }

  *#entries(value: Value): Generator<[Value, Value]> {
    if (value instanceof GoMap) yield* value;
    else if (Array.isArray(value)) for (const [index, item] of value.entries()) yield [BigInt(index), item];
    else if (typeof value === "bigint") for (let index = 0n; index < value; index++) yield [index, index];
    else if (value !== undefined && value !== null) this.fail(`range can't iterate over ${show(value)}`);
  }

  /** Says whether there was anything to loop over. */
  #loop({ pipeline, body }: Branch, collection: Value): boolean {
    const scope = this.#variables.length;
    const [element, index] = pipeline.variables.toReversed().map((name) => this.#variable(name));
    let ran = false;
    for (const [key, item] of this.#entries(collection)) {
      ran = true;
      if (element) element.value = item;
      if (index) index.value = key;
      const jump = this.#walk(body, item);
      this.#variables.length = scope;
      if (jump === "break") break;
    }
    return ran;
  }

  #variable(name: string): { value: Value } {
    this.#spend(this.#variables.length >> 4);
    return this.#variables.findLast((variable) => variable.name === name) ?? this.fail(`undefined variable: ${name}`);
  }

  #pipeline({ calls, variables, assigns }: Pipeline, dot: Value): Value {
    let value: Value;
    for (const [stage, call] of calls.entries()) {
      const piped = value;
      const args = call.args.map((arg) => () => this.#operand(arg, dot, []));
      if (call.head.text === "nil") this.#failAt(call, "nil is not a command");
      value = this.#operand(call.head, dot, stage > 0 ? [...args, () => piped] : args, call);
    }
    for (const name of variables) {
      if (assigns) this.#variable(name).value = value;
      else this.#variables.push({ name, value });
    }
    return value;
  }

  #failAt(place: Place, problem: string): never {
    this.#place = place;
    this.fail(problem);
  }

  #operand(operand: Operand, dot: Value, args: Argument[], call?: Call): Value {
    const { fields } = operand;
    this.#place = operand;
    this.#spend(1 + fields.length);
    let value = dot;
    if (operand.kind === "function") value = this.#function(operand, fields.length > 0 ? [] : args, call ?? operand);
    else if (fields.length === 0 && args.length > 0) this.fail(`can't give argument to non-function ${operand.text}`);
    else if (operand.kind === "constant") value = operand.value;
    else if (operand.kind === "variable") value = this.#variable(operand.name).value;
    else if (operand.kind === "group") value = this.#pipeline(operand.pipeline, dot);
    for (const [index, name] of fields.entries())
      value = this.#field(value, name, index === fields.length - 1 ? args : []);
    if (typeof value === "string") this.#spend(value.length / CHARACTERS_PER_STEP);
    else this.#spend((lengthOf(value) ?? 0) / 4);
    return value;
  }

  #field(receiver: Value, name: string, args: Argument[]): Value {
    if (receiver === undefined) return undefined;
    if (receiver === null) this.fail(`nil pointer evaluating interface {}.${name}`);
    if (receiver instanceof GoMap) {
      if (args.length > 0) this.fail(`${name} is not a method but has arguments`);
      if (this.#options.strictKeys && !receiver.has(name)) this.fail(`map has no entry for key "${name}"`);
      return receiver.get(name);
    }
    const value = receiver instanceof Struct ? receiver.field(name) : undefined;
    if (value === undefined) this.fail(`can't evaluate field ${name} in type ${typeOf(receiver)}`);
    if (typeof value !== "function") {
      return args.length > 0 ? this.fail(`${name} has arguments but cannot be invoked as function`) : value;
    }
    this.#checkCount(name, args, value.length, value.length);
    return value(...args.map((arg) => arg()));
  }

  #checkCount(name: string, args: Argument[], least: number, most: number): void {
    if (args.length >= least && args.length <= most) return;
    this.fail(`wrong number of args for ${name}: want ${most > least ? "at least " : ""}${least} got ${args.length}`);
  }

  #function({ name }: { name: string }, args: Argument[], place: Place): Value {
    if (name === "and" || name === "or") {
      this.#checkCount(name, args, 1, Infinity);
      let value: Value;
      for (const arg of args) {
        value = arg();
        if (isTrue(value) === (name === "or")) break;
      }
      return value;
    }
    const [least, most, run] = this.#options.functions?.[name] ?? (FUNCTIONS[name] as TemplateFunction);
    this.#checkCount(name, args, least, most);
    const values = args.map((arg) => arg());
    try {
      return run(...values);
    } catch (error) {
      if (error instanceof ValueError) this.#failAt(place, `error calling ${name}: ${error.message}`);
      throw error;
    }
  }
}

export function executeTemplate(parsed: Parsed, data: Value, options: ExecuteOptions = {}): string {
  const execution = new Execution(parsed, options);
  try {
    execution.invoke("", data);
  } catch (error) {
    if (error instanceof ValueError) execution.fail(error.message);
    throw error;
  }
  return execution.output;
}
