// Reads what is inside one pair of braces.
import { isFunction } from "./functions.ts";
import { type Token, tokenize } from "./lex.ts";
import { parseNumber, quote, unquote } from "./literals.ts";
import { type Call, type Operand, type Pipeline, type Place, syntaxError } from "./syntax.ts";
import type { Value } from "./values.ts";

const MOST_NESTING = 100;
const CONSTANTS = new Map<string, Value>([
  ["true", true],
  ["false", false],
  ["nil", null],
]);
const KEYWORDS = /^(?:block|break|continue|define|else|end|if|range|template|with)$/;

export class PipelineParser {
  protected readonly source: string;
  protected variables = ["$"];
  readonly #lexer: Generator<Token, void>;
  readonly #tokens: Token[] = [];
  #position = 0;
  #depth = 0;

  constructor(source: string) {
    this.source = source;
    this.#lexer = tokenize(source);
  }

  protected peek(): Token {
    this.#tokens[this.#position] ??= this.#lexer.next().value ?? { kind: "end", text: "", at: this.source.length };
    return this.#tokens[this.#position] as Token;
  }

  protected peekPastSpace(): Token {
    if (this.peek().kind === "space") this.#position++;
    return this.peek();
  }

  protected next(): Token {
    const token = this.peekPastSpace();
    this.#position++;
    return token;
  }

  protected accept(text: string): boolean {
    const found = this.peekPastSpace().text === text;
    if (found) this.#position++;
    return found;
  }

  protected fail(problem: string): never {
    throw syntaxError(this.source, this.#tokens.at(-1)?.at ?? 0, problem);
  }

  protected unexpected({ kind, text }: Token, context: string): never {
    const isKeyword = (kind === "word" && KEYWORDS.test(text)) || text === ".";
    this.fail(`unexpected ${isKeyword ? `<${text}>` : quote(text)} in ${context}`);
  }

  protected nested<T>(parse: () => T): T {
    if (++this.#depth > MOST_NESTING) this.fail(`nested more than ${MOST_NESTING} deep`);
    const result = parse();
    this.#depth--;
    return result;
  }

  protected string(token: Token): string {
    return unquote(token.text) ?? this.fail("invalid syntax");
  }

  protected pipeline(context: string, closer = "}}"): Pipeline {
    const { at } = this.peekPastSpace();
    const { variables, assigns } = this.#declaration(context);
    const calls: Call[] = [];
    while (this.peekPastSpace().text !== closer) {
      const call = this.#call();
      const isValue = call.head.kind === "constant" || call.head.text === ".";
      if (calls.push(call) > 1 && isValue) this.fail(`non executable command in pipeline stage ${calls.length}`);
      this.accept("|");
      if (closer === ")" && this.peek().kind === "close") this.fail("unclosed left paren");
    }
    if (calls.length === 0) this.fail(`missing value for ${context}`);
    const place = this.#placeFrom(at);
    this.next();
    return { ...place, variables, assigns, calls };
  }

  #placeFrom(at: number): Place {
    return { at, text: this.source.slice(at, this.peek().at).trim() };
  }

  #declaration(context: string): Pick<Pipeline, "variables" | "assigns"> {
    const start = this.#position;
    const variables: string[] = [];
    while (this.peekPastSpace().kind === "variable") {
      variables.push(this.next().text);
      const assigns = this.accept("=");
      if (assigns || this.accept(":=")) {
        this.variables.push(...variables);
        return { variables, assigns };
      }
      if (!this.accept(",")) break;
      if (context !== "range" || variables.length > 1) this.fail(`too many declarations in ${context}`);
      if (this.peekPastSpace().kind !== "variable") this.fail("range can only initialize variables");
    }
    this.#position = start;
    return { variables: [], assigns: false };
  }

  #call(): Call {
    const { at } = this.peek();
    const head = this.#operand("command");
    const args: Operand[] = [];
    for (;;) {
      const spaced = this.peek().kind === "space";
      if (["|", ")", "}}"].includes(this.peekPastSpace().text)) return { ...this.#placeFrom(at), head, args };
      if (!spaced) this.unexpected(this.peek(), "operand");
      args.push(this.#operand("operand"));
    }
  }

  #operand(context: string): Operand {
    const token = this.next();
    const term = this.#term(token, context);
    const chainAt = this.peek().kind === "field" ? this.peek().at : token.at;
    while (this.peek().kind === "field") {
      if (this.peek().text === ".") this.unexpected(this.peek(), "operand");
      if (term.kind === "constant" || token.text === ".") this.fail(`unexpected . after term ${quote(token.text)}`);
      term.fields.push(this.next().text.slice(1));
    }
    return { ...term, ...this.#placeFrom(token.at), at: chainAt };
  }

  #term(token: Token, context: string): Operand {
    const { kind, text, at } = token;
    const base = { at, text, fields: [] };
    if (kind === "field") return { ...base, kind: "dot", fields: text === "." ? [] : [text.slice(1)] };
    if (kind === "variable") {
      if (!this.variables.includes(text)) this.fail(`undefined variable "${text}"`);
      return { ...base, kind, name: text };
    }
    if (kind === "word" && !KEYWORDS.test(text) && !CONSTANTS.has(text)) {
      if (!isFunction(text)) this.fail(`function "${text}" not defined`);
      return { ...base, kind: "function", name: text };
    }
    if (text === ")") this.fail("unexpected right paren");
    if (text !== "(") return { ...base, kind: "constant", value: this.#constant(token, context) };
    return { ...base, kind: "group", pipeline: this.nested(() => this.pipeline("parenthesized pipeline", ")")) };
  }

  #constant(token: Token, context: string): Value {
    const { kind, text } = token;
    if (kind === "string") return this.string(token);
    if (kind === "number") return parseNumber(text) ?? this.fail(`bad number syntax: ${quote(text)}`);
    if (kind !== "character") return CONSTANTS.has(text) ? CONSTANTS.get(text) : this.unexpected(token, context);
    const [character, ...more] = this.string(token);
    if (!character || more.length > 0) this.fail(`malformed character constant: ${text}`);
    return BigInt(character.codePointAt(0) ?? 0);
  }
}
