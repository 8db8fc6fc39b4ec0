// Docker's path patterns, as in .dockerignore. minimatch compares one name at a time; the walk from directory to directory
// is here, so that a directory in which nothing can match is never opened.
import { posix } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { checkLimit } from "../syntax/limits.ts";
import { shown } from "../syntax/location.ts";

export type NameTest = (name: string) => boolean;

/** Go's rules, not the shell's: no braces or groups, and a dot or "#" in front is nothing special. */
const GO_RULES = { dot: true, nobrace: true, noext: true, nocomment: true, nonegate: true, noglobstar: true };
const ANY_DEPTH = "**";

export function hasWildcards(pattern: string): boolean {
  return /[*?[]/.test(pattern.replace(/\\./gs, ""));
}

export async function compileName(pattern: string): Promise<NameTest> {
  checkLimit("characters in a pattern", pattern.length);
  if (!/[*?[\\]/.test(pattern)) return (name) => name === pattern;
  const { Minimatch } = await import("minimatch");
  const escaped = pattern.replace(/\\.|\[(?:\\.|[^\]\\])+\]|[[\\]/gs, (token) => {
    if (token.length > 1) return token.replace(/^\[!/, "[\\!"); // only "^" negates a class
    throw new CubbyError("BAD_PATTERN", `syntax error in pattern "${shown(pattern)}"`, {
      hint: "Close each [ with ], or write \\[ for the character itself.",
    });
  });
  const matcher = new Minimatch(escaped, GO_RULES);
  return (name) => matcher.match(name);
}

/** The same paths as patterns in which "**" is only ever a whole name. In "a**b" it stands for "" or ".../". */
function spellings(pattern: string): string[] {
  const ending = /^\*\*([^*?[\\/][^*?[\\]*)$/.exec(pattern)?.[1];
  if (ending) return [`**/*${ending}`];
  const [first = "", ...others] = pattern.split(/\*\*\/?/);
  let results = [first];
  for (const [index, part] of others.entries()) {
    const isEnd = part === "" && index === others.length - 1;
    results = results.flatMap((start) => {
      if (isEnd) return [`${start}*`];
      return start === "" || start.endsWith("/") ? [`${start}**/${part}`] : [start + part, `${start}*/**/${part}`];
    });
    checkLimit("readings of a pattern with ** inside its names", results.length);
  }
  return results;
}

interface Rule {
  names: (NameTest | typeof ANY_DEPTH)[];
  isException: boolean;
}

/** Where a walk stands in a list of rules. The last rule that matches a path or a directory above it decides. */
export class PathMatcher {
  readonly #rules: Rule[];
  readonly #winner: number;
  /** The rules that could still win further down, each with how many of its names are used up. */
  readonly #open: [rule: number, used: number][];

  private constructor(rules: Rule[], winner: number, open: [number, number][]) {
    this.#rules = rules;
    this.#winner = winner;
    this.#open = open;
  }

  /** Patterns start at the root. One that starts with "!" is an exception. */
  static async compile(patterns: string[]): Promise<PathMatcher> {
    const rules: Rule[] = [];
    for (const pattern of patterns) {
      checkLimit("characters in a pattern", pattern.length);
      const isException = pattern.startsWith("!");
      const body = pattern.slice(isException ? 1 : 0).trim();
      if (isException && !body) throw new CubbyError("BAD_PATTERN", 'illegal exclusion pattern: "!"');
      for (const spelling of spellings(posix.normalize(body).replace(/^\/|\/$/g, ""))) {
        const names = spelling.split("/").map((name) => (name === ANY_DEPTH ? ANY_DEPTH : compileName(name)));
        checkLimit("patterns in an ignore file", rules.push({ names: await Promise.all(names), isException }));
      }
    }
    return new PathMatcher(
      rules,
      -1,
      rules.map((_, index) => [index, 0]),
    );
  }

  get hasExceptions(): boolean {
    return this.#rules.some(({ isException }) => isException);
  }

  get matches(): boolean {
    return this.#rules[this.#winner]?.isException === false;
  }

  /** Whether something beneath this path could get the other answer. */
  get mayDifferBelow(): boolean {
    return this.#open.some(([rule]) => this.#rules[rule]?.isException === this.matches);
  }

  child(name: string): PathMatcher {
    if (this.#open.length === 0) return this;
    let winner = this.#winner;
    const open: [number, number][] = [];
    const keep = (rule: number, used: number): void => {
      const last = open.at(-1); // the list is in order, so this drops every repeat
      if (last?.[0] !== rule || last[1] < used) open.push([rule, used]);
    };
    for (let [rule, used] of this.#open) {
      const { names } = this.#rules[rule] as Rule;
      for (; names[used] === ANY_DEPTH; used++) keep(rule, used);
      if (!(names[used] as NameTest)(name)) continue;
      if (used + 1 === names.length) winner = rule;
      else keep(rule, used + 1);
    }
    return new PathMatcher(
      this.#rules,
      winner,
      open.filter(([rule]) => rule > winner),
    );
  }

  descend(path: string): PathMatcher {
    return path.split("/").reduce<PathMatcher>((matcher, name) => (name ? matcher.child(name) : matcher), this);
  }
}

export function ignorePatterns(text: string): string[] {
  return text
    .split("\n")
    .filter((line) => !line.startsWith("#"))
    .map((line) => line.trim())
    .filter(Boolean);
}
