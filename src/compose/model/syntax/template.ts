// $NAME and ${NAME}, with :- - :+ + :? and ?, as Compose files and env files have them.
import { warnOnce } from "../../../base/diagnostics.ts";
import { errorAt, type Origin } from "../yaml/node.ts";

export type Lookup = (name: string) => string | undefined;

export interface VariableUse {
  name: string;
  operator: string;
  argument: string;
}

/** Variables that each repeat the one before would fill any memory. */
const LONGEST_RESULT = 1 << 22;
const DEEPEST = 100;

/** Where the brace at the start of `line` closes. Compose does not look at the character after an opening brace. */
function closingBrace(line: string): number {
  for (let at = 0, depth = 0; at < line.length; at++) {
    if (line[at] === "}" && --depth === 0) return at;
    if (line[at] === "{") [depth, at] = [depth + 1, at + 1];
  }
  return line.lastIndexOf("}");
}

/** The pieces of a template: text, a variable, or null for a "${" that starts no variable. */
export function* piecesOf(template: string): Generator<string | VariableUse | null> {
  const dollar = /\$(?:\$|([_a-z]\w*)|(?=(\{[^\n]*)))/gi;
  let done = 0;
  for (let match = dollar.exec(template); match; match = dollar.exec(template)) {
    yield template.slice(done, match.index);
    const [, bare, braced] = match;
    if (braced) {
      const end = closingBrace(braced);
      const [, name, operator = "", argument = ""] =
        /^\{([_a-z]\w*)(?:(:?[-+?])(.*))?\}$/is.exec(braced.slice(0, end + 1)) ?? [];
      yield name ? { name, operator, argument } : null;
      if (name) dollar.lastIndex += end + 1;
    } else yield bare ? { name: bare, operator: "", argument: "" } : "$";
    done = dollar.lastIndex;
  }
  yield template.slice(done);
}

export function substitute(template: string, lookup: Lookup, origin: Origin, depth = 0): string {
  if (!template.includes("$")) return template;
  if (depth > DEEPEST) throw errorAt(origin, `variables nest more than ${DEEPEST} deep`);

  function valueFor({ name, operator, argument }: VariableUse): string {
    const value = lookup(name);
    const isSet = operator.startsWith(":") ? Boolean(value) : value !== undefined;
    const expanded = () => substitute(argument, lookup, origin, depth + 1);
    if (operator.endsWith("+")) return isSet ? expanded() : "";
    if (isSet) return value ?? "";
    if (operator.endsWith("-")) return expanded();
    if (operator.endsWith("?")) {
      const message = `required variable ${name} is missing a value${argument && `: ${expanded()}`}`;
      throw errorAt(origin, message, "Set it in the environment or in .env.");
    }
    warnOnce(`The "${name}" variable is not set. Defaulting to a blank string.`);
    return "";
  }

  let result = "";
  for (const piece of piecesOf(template)) {
    if (piece === null) {
      throw errorAt(
        origin,
        "invalid interpolation format",
        "Write ${NAME} or ${NAME:-DEFAULT}, or $$ for a dollar sign.",
      );
    }
    result += typeof piece === "string" ? piece : valueFor(piece);
    if (result.length > LONGEST_RESULT) throw errorAt(origin, "variables expand to more than 4 MiB");
  }
  return result;
}
