// The rows and the header of a list, through the template engine.
import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { executeTemplate } from "../../base/template/execute.ts";
import type { TemplateFunction } from "../../base/template/functions.ts";
import { type Parsed, parseTemplate } from "../../base/template/parse.ts";
import { asString, GoMap, Struct, type Value } from "../../base/template/values.ts";
import { JsonStruct, typed } from "./go-types.ts";
import type { Fields, ListView } from "./list-view.ts";

class Row<T> extends Struct {
  readonly type = "row";
  override readonly escapesHtml = true;
  readonly #item: T;
  readonly #fields: Fields<T>;

  constructor(item: T, fields: Fields<T>) {
    super();
    this.#item = item;
    this.#fields = fields;
  }

  field(name: string): Value {
    return Object.hasOwn(this.#fields, name) ? typed(this.#fields[name]?.(this.#item), name) : undefined;
  }

  entries(): [string, Value][] {
    const all = Object.keys(this.#fields).map((name): [string, Value] => [name, this.field(name)]);
    return all.filter(([, value]) => typeof value !== "function");
  }

  override toJSON(): unknown {
    return new GoMap(this.entries()).toJSON();
  }
}

class Header extends JsonStruct {
  override field(name: string): Value {
    if (name !== "Label") return super.field(name) ?? name.toUpperCase();
    return (label) => asString(label).replace(/^.*\./s, "").replace(/[-_]/g, " ");
  }
}

/** Titles pass through these unchanged. */
const HEADER_FUNCTIONS = Object.fromEntries(
  ["json", "split", "join", "title", "lower", "upper", "truncate"].map((name): [string, TemplateFunction] => [
    name,
    [1, 2, (title) => title],
  ]),
);

/** A template that suits the rows may fail on their titles, which is no reason to print nothing. */
function renderHeader(template: Parsed, headers: Record<string, string>): string {
  const render = (): string => executeTemplate(template, new Header(headers), { functions: HEADER_FUNCTIONS });
  return tolerate(["TEMPLATE_FAILED"], render) ?? "";
}

function isUnknownField(error: unknown): boolean {
  return /can't evaluate field \S+ in type row$/.test(reasonOf(error));
}

function renderRow<T>(template: Parsed, item: T, fields: Fields<T>): string {
  try {
    return executeTemplate(template, new Row(item, fields));
  } catch (cause) {
    if (!isUnknownField(cause)) throw cause;
    const hint = `The fields are ${Object.keys(fields).sort().join(", ")}.`;
    throw new CubbyError("TEMPLATE_FAILED", reasonOf(cause), { hint, cause });
  }
}

function checkFields(template: Parsed, names: string[]): void {
  const blanks = Object.fromEntries(names.map((name) => [name, () => (name === "Label" ? () => "" : "")]));
  try {
    renderRow(template, undefined, blanks);
  } catch (error) {
    // Any other failure may be due to the blank values alone.
    if (isUnknownField(error)) throw error;
  }
}

export function renderRows<T>(source: string, items: T[], view: ListView<T>, titled: boolean): string[] {
  const template = parseTemplate(source);
  if (items.length === 0 && view.checksFields) checkFields(template, Object.keys(view.fields));
  const lines = items.map((item) => renderRow(template, item, view.fields));
  return titled ? [renderHeader(template, view.headers), ...lines] : lines;
}
