// What the names in HCL files mean. Each is evaluated when it is first needed, so their order does not matter.
import { suggestion } from "../compose/model/validate.ts";
import { evaluate, type HclFunction, type Scope, withLocals } from "./hcl/evaluate.ts";
import { checkCount } from "./hcl/functions/define.ts";
import { STANDARD_FUNCTIONS } from "./hcl/functions/index.ts";
import { type Block, type Body, type Expression, errorAt } from "./hcl/syntax.ts";
import { at, fromPlain, refuse, type Value } from "./hcl/values.ts";
import { type Instance, instancesOf } from "./matrix.ts";
import { ATTRIBUTES } from "./target.ts";
import { type Lookup, required, variableValue } from "./variables.ts";

function unknown(what: string, name: string, known: Iterable<string>): never {
  return refuse([`there is no ${what} named "${name}"`, suggestion(name, known)].filter(Boolean).join(". "));
}

function nameIn(expression: Expression): string {
  if (expression.kind !== "variable") throw errorAt(expression.place, "a parameter must be a name, without quotes");
  return expression.name;
}

/** All files share one scope, in which a later definition replaces an earlier one. */
export class FileScope implements Scope {
  readonly variables: Map<string, Block>;
  readonly attributes: Map<string, Expression>;
  readonly #functions: Map<string, Block>;
  readonly #blocks: Block[];
  readonly #lookup: Lookup;
  readonly #known: Map<string, unknown>;
  readonly #open = new Set<string>();

  constructor(bodies: Body[], builtIn: Record<string, string>, lookup: Lookup) {
    this.#blocks = bodies.flatMap(({ blocks }) => blocks);
    const byLabel = (type: string) =>
      new Map(this.#blocks.filter((block) => block.type === type).map((block) => [String(block.labels), block]));
    this.variables = byLabel("variable");
    this.#functions = byLabel("function");
    this.attributes = new Map(bodies.flatMap(({ attributes }) => [...attributes]));
    this.#known = new Map(Object.entries(builtIn).map(([name, value]) => [`variable ${name}`, value]));
    this.#lookup = lookup;
  }

  #withoutCycle<T>(subject: string, compute: () => T): T {
    if (this.#open.has(subject)) refuse(`cycle not allowed: ${[...this.#open, subject].join(" needs ")}`);
    this.#open.add(subject);
    try {
      return compute();
    } finally {
      this.#open.delete(subject);
    }
  }

  #once<T>(subject: string, compute: () => T): T {
    if (!this.#known.has(subject)) this.#known.set(subject, this.#withoutCycle(subject, compute));
    return this.#known.get(subject) as T;
  }

  variable(name: string, path: string[]): Value {
    if (name === "target" || name === "group") return this.#reference(name, path);
    return this.#once(`variable ${name}`, () => {
      const [block, assigned] = [this.variables.get(name), this.attributes.get(name)];
      // NAME_JSON may be a variable of its own.
      const lookup: Lookup = (key) => (key !== name && this.variables.has(key) ? undefined : this.#lookup(key));
      if (block) return variableValue(block, assigned, this, lookup);
      return assigned
        ? evaluate(assigned, this)
        : unknown("variable", name, [...this.variables.keys(), ...this.attributes.keys()]);
    });
  }

  function(name: string): HclFunction {
    const [standard, block] = [STANDARD_FUNCTIONS.get(name), this.#functions.get(name)];
    if (standard) return standard;
    if (!block) unknown("function", name, [...STANDARD_FUNCTIONS.keys(), ...this.#functions.keys()]);
    const [params, result] = [required(block, "params"), required(block, "result")];
    const names = (params.kind === "list" ? params.items : [params]).map(nameIn);
    const rest = block.attributes.get("variadic_params") ?? block.attributes.get("variadic_param");
    return (args) => {
      checkCount(args, names.length, rest !== undefined);
      const locals = new Map(names.map((parameter, index) => [parameter, args[index] ?? null]));
      if (rest) locals.set(nameIn(rest), args.slice(names.length));
      return this.#withoutCycle(`function ${name}`, () => evaluate(result, withLocals(this, locals)));
    };
  }

  instances(type: "target" | "group"): Instance[] {
    const blocks = () => this.#blocks.filter((block) => block.type === type);
    return this.#once(`the name of each ${type}`, () => blocks().flatMap((block) => instancesOf(block, this)));
  }

  /** `target.NAME.ATTRIBUTE` is what the target's own block says, without what it inherits. */
  #reference(type: "target" | "group", [name, wanted]: string[]): Value {
    if (name === undefined) refuse(`write ${type}.NAME or ${type}.NAME.ATTRIBUTE`);
    const alike = this.instances(type).filter((instance) => instance.name === name);
    if (alike.length === 0)
      unknown(
        type,
        name,
        this.instances(type).map((instance) => instance.name),
      );
    const read = (key: string): Value => {
      const { block, scope = this } = alike.findLast((instance) => instance.block.attributes.has(key)) ?? {};
      const [expression, attribute] = [block?.attributes.get(key), ATTRIBUTES.get(key)];
      if (!expression) return key === "description" ? "" : attribute?.entries ? [] : null;
      const value = evaluate(expression, scope);
      return attribute && value !== null ? at(expression.place, key, () => fromPlain(attribute.read(value))) : value;
    };
    const keys = type === "target" ? [...ATTRIBUTES.keys()] : ["description", "targets"];
    const object = new Map<string, Value>([["name", name]]);
    for (const key of keys.filter((each) => each === (wanted ?? each)))
      object.set(
        key,
        this.#once(`${type}.${name}.${key}`, () => read(key)),
      );
    return new Map([[name, object]]);
  }
}
