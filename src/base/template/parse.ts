// Reads the structure of a template: text, branches, loops and definitions.
import { PipelineParser } from "./parse-pipeline.ts";
import { type Branch, type Node, syntaxError } from "./syntax.ts";

const MOST_SOURCE = 64 << 10;

export interface Parsed {
  source: string;
  /** By name. The main one is "". */
  templates: Map<string, Node[]>;
}

function isBlank(nodes: Node[]): boolean {
  return nodes.every((node) => node.kind === "text" && node.text.trim() === "");
}

class Parser extends PipelineParser {
  readonly #templates = new Map<string, Node[]>();
  #loops = 0;

  parse(): Parsed {
    const { nodes, stop } = this.#list(true);
    if (stop !== "EOF") this.fail(`unexpected {{${stop}}}`);
    this.#define("", nodes);
    return { source: this.source, templates: this.#templates };
  }

  #define(name: string, nodes: Node[]): void {
    const earlier = this.#templates.get(name);
    if (!earlier || isBlank(earlier)) this.#templates.set(name, nodes);
    else if (!isBlank(nodes)) this.fail(`template: multiple definition of template "${name}"`);
  }

  #close(context: string): void {
    if (!this.accept("}}")) this.unexpected(this.peek(), context);
  }

  #list(isTop = false): { nodes: Node[]; stop: "end" | "else" | "EOF" } {
    const nodes: Node[] = [];
    for (;;) {
      const token = this.next();
      if (token.kind === "end") return isTop ? { nodes, stop: "EOF" } : this.fail("unexpected EOF");
      if (token.kind === "text") nodes.push({ kind: "text", text: token.text });
      else if (this.accept("else")) return { nodes, stop: "else" };
      else if (this.accept("end")) {
        this.#close("end");
        return { nodes, stop: "end" };
      } else if (isTop && this.accept("define")) {
        const name = this.#name("define clause");
        this.#close("define clause");
        this.#definition(name, "define clause");
      } else nodes.push(this.#action());
    }
  }

  #action(): Node {
    for (const kind of ["if", "with", "range"] as const) if (this.accept(kind)) return this.#branch(kind);
    for (const kind of ["template", "block"] as const) if (this.accept(kind)) return this.#invocation(kind);
    for (const kind of ["break", "continue"] as const) {
      if (!this.accept(kind)) continue;
      this.#close(`{{${kind}}}`);
      return this.#loops > 0 ? { kind } : this.fail(`{{${kind}}} outside {{range}}`);
    }
    return { kind: "action", pipeline: this.pipeline("command") };
  }

  #branch(kind: Branch["kind"]): Branch {
    return this.nested(() => {
      const scope = this.variables.length;
      const pipeline = this.pipeline(kind);
      if (kind === "range") this.#loops++;
      const { nodes: body, stop } = this.#list();
      if (kind === "range") this.#loops--;
      const otherwise = stop === "else" ? this.#otherwise(kind) : [];
      this.variables.length = scope;
      return { kind, pipeline, body, otherwise };
    });
  }

  #otherwise(kind: Branch["kind"]): Node[] {
    if (kind !== "range" && this.accept(kind)) return [this.#branch(kind)];
    this.#close("else");
    const { nodes, stop } = this.#list();
    return stop === "end" ? nodes : this.fail("expected end; found {{else}}");
  }

  #name(context: string): string {
    const token = this.next();
    return token.kind === "string" ? this.string(token) : this.unexpected(token, context);
  }

  #invocation(keyword: "template" | "block"): Node {
    const context = `${keyword} clause`;
    const { at } = this.peekPastSpace();
    const name = this.#name(context);
    const pipeline = keyword === "template" && this.accept("}}") ? undefined : this.pipeline(context);
    if (keyword === "block") this.#definition(name, context);
    return {
      kind: "template",
      name,
      pipeline,
      at,
      text: `{{template "${name}"${pipeline ? ` ${pipeline.text}` : ""}}}`,
    };
  }

  #definition(name: string, context: string): void {
    const outer = [this.variables, this.#loops] as const;
    [this.variables, this.#loops] = [["$"], 0];
    const { nodes, stop } = this.nested(() => this.#list());
    if (stop !== "end") this.fail(`unexpected {{else}} in ${context}`);
    this.#define(name, nodes);
    [this.variables, this.#loops] = outer;
  }
}

/** Parses Go's text/template language, with Docker's functions. */
export function parseTemplate(source: string): Parsed {
  if (source.length > MOST_SOURCE) throw syntaxError(source, 0, `longer than ${MOST_SOURCE >> 10} KiB`);
  return new Parser(source).parse();
}
