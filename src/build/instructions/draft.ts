import { posix } from "node:path";
import { nameOf } from "../../base/environment.ts";
import type { RunDefaults } from "../../image/oci.ts";
import type { Operation } from "../operations.ts";
import { type ExpandOptions, expand } from "../syntax/expand.ts";
import type { BuildArguments } from "../variables.ts";

/** What an instruction did: its line in the history, and the work for its layer if it has one. */
export interface Effect {
  history: string;
  operation?: Operation;
}

/** An instruction whose form has been checked. It changes the draft, and touches no file. */
export type Apply = (draft: Draft) => Effect;

/** What an instruction's words became, and the variables in them that had no value. */
export interface Expansions {
  words: string[];
  unset: Set<string>;
}

/** The configuration of an image, and the variables in scope, part of the way through a stage. */
export class Draft {
  readonly config: RunDefaults;
  author: string | undefined;
  /** Whether this stage has had a CMD. An inherited one does not survive ENTRYPOINT. */
  hasOwnCommand = false;
  /** ENV and ARG together: the later one wins. */
  readonly variables: Map<string, string>;
  /** The ARGs that have a value. */
  readonly declared: Map<string, string>;
  readonly args: BuildArguments;
  escape = "\\";
  /** Filled in while it is set, for the checks. */
  expansions: Expansions | undefined;

  /** A stage that is built on another inherits its ARGs too. */
  constructor(config: RunDefaults, args: BuildArguments, parent?: Draft) {
    this.config = structuredClone(config);
    this.args = args;
    const env = (config.Env ?? []).map((entry) => [nameOf(entry), entry.slice(nameOf(entry).length + 1)] as const);
    this.variables = new Map(parent?.variables ?? env);
    this.declared = new Map(parent?.declared);
  }

  expand(word: string, options: ExpandOptions = { escape: this.escape }): string {
    const lookup = (name: string): string | undefined => {
      const value = this.variables.get(name);
      if (value === undefined) this.expansions?.unset.add(name);
      this.args.spend(value?.length ?? 0);
      return value;
    };
    const expanded = expand(word, lookup, options);
    this.args.spend(expanded.length);
    this.expansions?.words.push(expanded);
    return expanded;
  }

  setEnv(name: string, value: string): void {
    this.config.Env ??= [];
    const index = this.variables.has(name) ? this.config.Env.findIndex((entry) => nameOf(entry) === name) : -1;
    this.config.Env[index < 0 ? this.config.Env.length : index] = `${name}=${value}`;
    this.variables.set(name, value);
  }

  /** A path as seen from the working directory. */
  absolute(path: string): string {
    return posix.resolve("/", this.config.WorkingDir ?? "", path);
  }

  inShell(command: string): string[] {
    return [...(this.config.Shell?.length ? this.config.Shell : ["/bin/sh", "-c"]), command];
  }
}
