// Commands and their flags are data. Parsing, help, completion and the manual are all derived from it.
import type { Context } from "../../base/context.ts";

export interface Flag {
  /** A "list" may be repeated. Values stay text: commands parse them. */
  type: "boolean" | "string" | "list";
  short?: string;
  /** Other long names, which help does not show. */
  aliases?: readonly string[];
  /** Stands for the value in help, as in NAME=VALUE. */
  value?: string;
  choices?: readonly string[];
  /** Docker's phrase for a value that is none of the choices. */
  refusal?(value: string): string;
  help: string;
  /** The heading that help shows it under. */
  group?: string;
}

/** The group of the flags that ask for something that Cubby does not have. */
export const COMPATIBILITY_GROUP = "Accepted for compatibility";

export type Flags = Record<string, Flag>;

type ValueOf<F extends Flag> = F["type"] extends "list"
  ? string[]
  : F["type"] extends "boolean"
    ? boolean | undefined
    : F extends { choices: readonly (infer Choice)[] }
      ? Choice | undefined
      : string | undefined;

/** By long name. A flag that was not given is undefined, or an empty list. */
export type FlagValues<F extends Flags> = { [Name in keyof F]: ValueOf<F[Name]> };

export interface Command<F extends Flags = Flags> {
  summary: string;
  /** What follows the flags, as in "IMAGE [COMMAND] [ARG...]". */
  usage: string;
  /** What follows "cubby". */
  example: string;
  flags: F;
  /** For a command with many flags: those that --help describes. It only names the rest. */
  essentials?: string[];
  /** The least and the most arguments. */
  args: [number, number];
  /** The first argument ends the flags, so that all after it reaches a container untouched. */
  stopsAtArgument?: boolean;
  /**
   * For commands that touch the files of layers, containers or volumes: they run inside the user namespace.
   * With "preferred" they run outside where the host forbids one.
   */
  namespace?: "required" | "preferred" | "files";
  /** The exit status of a failure that names none. 1 by default. */
  failureStatus?: number;
  /** Resolves with the exit status, or nothing for 0. `groupFlags` are those that came before the command's name. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a command without a status simply returns
  run(flags: FlagValues<F>, args: string[], context: Context, groupFlags: FlagValues<Flags>): Promise<number | void>;
}

export function defineCommand<const F extends Flags>(command: Command<F>): Command {
  return command as unknown as Command;
}

/** `path` is the command as the user named it, such as "image ls". */
export function synopsis(path: string, { flags, usage }: Command): string {
  return [path, Object.keys(flags).length > 0 && "[OPTIONS]", usage].filter(Boolean).join(" ");
}

/** Commands are loaded only when they are used. */
export type CommandLoader = () => Promise<{ command: Command }>;

export interface CommandGroup {
  summary: string;
  commands: Record<string, CommandLoader>;
  /** Groups within the group. */
  groups?: Record<string, CommandGroup>;
  /** Those that stand between the group's name and the command's. */
  flags?: Flags;
  /** The command that such a flag stands for: `{ version: "version" }`. */
  flagCommands?: Record<string, string>;
  /** Other names within the group: `{ list: "ls" }`. */
  aliases?: Record<string, string>;
  /** Names that work without the group's: `{ ps: "ls" }`. */
  shortcuts?: Record<string, string>;
}
