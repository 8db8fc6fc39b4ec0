// yargs-parser collects the flags. Which words are flags and which are their values is decided here first, since it
// cannot be made to follow Docker in that: it takes the `true` of `--rm true` for the flag's value, splits `-eA=b` into
// letters, strips the quotes from `--label="a"`, and takes a flag that it does not know, or that lacks its value.

// Its build for Node would load node:module, for configuration files that Cubby does not have.
import parser from "yargs-parser/browser";
import { CubbyError } from "../../base/errors.ts";
import { programName } from "../../base/program-name.ts";
import { nearestSpelling } from "../../base/spelling.ts";
import { truthOf } from "../../base/units.ts";
import { type Command, type Flag, type Flags, type FlagValues, synopsis } from "./command.ts";

const HELP: Flags = { help: { type: "boolean", help: "Show this help" } };

export interface Invocation {
  flags: FlagValues<Flags>;
  args: string[];
  help: boolean;
}

/** Docker's Compose is another program, with a status of its own. */
function usageStatus(path: string): number {
  return path.startsWith("compose") ? 1 : 125;
}

export function usageError(
  path: string,
  message: string,
  suggestion?: string,
  exitCode = usageStatus(path),
): CubbyError {
  const hint = `${suggestion ? `Did you mean ${suggestion}? ` : ""}See '${`cubby ${path}`.trim()} --help'.`;
  return new CubbyError("USAGE", message, { hint, exitCode });
}

/** Rewrites the flags among some words to "--name VALUE" and "--name=BOOLEAN", and sets the arguments aside. */
export class Splitter {
  readonly options: string[] = [];
  readonly args: string[] = [];
  readonly #path: string;
  readonly #flags: Flags;
  readonly #words: string[];

  constructor(path: string, flags: Flags, words: string[], stopsAtArgument: boolean) {
    this.#path = path;
    this.#flags = flags;
    this.#words = [...words];
    for (let word = this.#words.shift(); word !== undefined && word !== "--"; word = this.#words.shift()) {
      if (word.startsWith("--")) this.#addLong(word.slice(2));
      else if (word.startsWith("-") && word !== "-") this.#addShorts(word);
      else if (this.args.push(word) && stopsAtArgument) break;
    }
    for (const word of this.#words) this.args.push(word);
  }

  #find(matches: (name: string, flag: Flag) => boolean | undefined): [string, Flag] | undefined {
    return Object.entries(this.#flags).find(([name, flag]) => matches(name, flag));
  }

  /** The long flag that was probably meant, whatever the number of dashes. One letter says too little. */
  #nearest(word: string): string | undefined {
    const name = word.replace(/^-+|=.*/gs, "");
    const near = name.length > 1 ? nearestSpelling(name, Object.keys(this.#flags)) : undefined;
    return near && `--${near}`;
  }

  #addLong(word: string): void {
    const equals = word.indexOf("=");
    const typed = equals < 0 ? word : word.slice(0, equals);
    const found = this.#find((name, flag) => name === typed || flag.aliases?.includes(typed));
    if (!found) throw usageError(this.#path, `unknown flag: --${typed}`, this.#nearest(typed));
    this.#add(found, equals < 0 ? undefined : word.slice(equals + 1));
  }

  #addShorts(word: string): void {
    for (let at = 1; at < word.length; at++) {
      const letter = word.charAt(at);
      const found =
        this.#find((_, flag) => flag.short === letter) ?? this.#find((name) => name === "help" && letter === "h");
      if (!found) throw usageError(this.#path, `unknown shorthand flag: '${letter}' in ${word}`, this.#nearest(word));
      const rest = word.slice(at + 1);
      const takesRest = rest.startsWith("=") || (rest !== "" && found[1].type !== "boolean");
      this.#add(found, takesRest ? rest.replace(/^=/, "") : undefined);
      if (takesRest) return;
    }
  }

  #add([name, flag]: [string, Flag], attached: string | undefined): void {
    const value = attached ?? (flag.type === "boolean" ? "true" : this.#words.shift());
    if (value === undefined) throw usageError(this.#path, `flag needs an argument: --${name}`);
    const invalid = (choices: readonly string[]): Error =>
      usageError(
        this.#path,
        `invalid argument ${JSON.stringify(value)} for --${name}: ${flag.refusal ? `${flag.refusal(value)}: ` : ""}give one of ${choices.join(", ")}`,
      );
    if (flag.choices && !flag.choices.includes(value)) throw invalid(flag.choices);
    if (flag.type !== "boolean") this.options.push(`--${name}`, value);
    else if (truthOf(value) !== undefined) this.options.push(`--${name}=${truthOf(value)}`);
    else throw invalid(["true", "false"]);
  }
}

function collect(flags: Flags, options: string[]): FlagValues<Flags> {
  const names = Object.keys(flags);
  const valued = names.filter((name) => flags[name]?.type !== "boolean");
  const parsed: Record<string, unknown> = parser(options, {
    boolean: names.filter((name) => flags[name]?.type === "boolean"),
    string: valued,
    narg: Object.fromEntries(valued.map((name) => [name, 1])),
    configuration: {
      "boolean-negation": false,
      "camel-case-expansion": false,
      "dot-notation": false,
      "nargs-eats-options": true,
      "parse-numbers": false,
    },
  });
  const valueFor = (name: string): unknown => {
    const given = [parsed[name] ?? []].flat();
    return flags[name]?.type === "list" ? given : given.at(-1);
  };
  return Object.fromEntries(names.map((name) => [name, valueFor(name)])) as FlagValues<Flags>;
}

function checkCount(path: string, command: Command, count: number): void {
  const [least, most] = command.args;
  if (count >= least && count <= most) return;
  const limit = count < least ? least : most;
  const bound = least === most ? "" : count < least ? "at least " : "at most ";
  const wanted = most === 0 ? "accepts no arguments" : `requires ${bound}${limit} argument${limit === 1 ? "" : "s"}`;
  throw new CubbyError("USAGE", `'${programName()} ${path}' ${wanted}`, {
    hint: `See 'cubby ${path} --help'. Usage: ${programName()} ${synopsis(path, command)}`,
    exitCode: 1,
  });
}

/** `path` is the command as the user named it, such as "image ls". */
export function parseFlags(path: string, declared: Flags, words: string[], stopsAtArgument = false): Invocation {
  const flags = { ...declared, ...HELP };
  const { options, args } = new Splitter(path, flags, words, stopsAtArgument);
  const values = collect(flags, options);
  return { flags: values, args, help: Boolean(values.help) };
}

export function parseInvocation(path: string, command: Command, words: string[]): Invocation {
  const invocation = parseFlags(path, command.flags, words, command.stopsAtArgument);
  if (!invocation.help) checkCount(path, command, invocation.args.length);
  return invocation;
}
