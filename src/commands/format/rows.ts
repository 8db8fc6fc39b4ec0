// The rows and the header of a list, through the template engine.
import { reasonOf, tolerate } from "../../sys/errors.ts";
import { executeTemplate } from "../../sys/template/execute.ts";
import type { TemplateFunction } from "../../sys/template/functions.ts";
import { type Parsed, parseTemplate } from "../../sys/template/parse.ts";
import { asString, GoMap, type Value } from "../../sys/template/values.ts";
import { JsonStruct } from "./go-types.ts";

class Row extends JsonStruct {
  override readonly type = "row";
  override readonly escapesHtml = true;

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

export function checkFields(source: string, blank: object): void {
  try {
    renderRows(source, [blank], undefined);
  } catch (error) {
    // Any other failure may be due to the blank values alone.
    if (reasonOf(error).includes("can't evaluate field")) throw error;
  }
}

export function renderRows(source: string, rows: object[], headers: Record<string, string> | undefined): string[] {
  const template = parseTemplate(source);
  const lines = rows.map((row) => executeTemplate(template, new Row(row, "row")));
  return headers ? [renderHeader(template, headers), ...lines] : lines;
}
