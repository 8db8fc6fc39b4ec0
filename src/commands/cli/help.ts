// Help pages. Commands and options are declared to yargs, which lays them out. It is slow to load, so only help does.

import type { Argv } from "yargs";
import { programName } from "../../base/program-name.ts";
import { GROUPS, topLevelCommands, UNGROUPED } from "../index.ts";
import { type Command, type CommandGroup, type CommandLoader, type Flag, type Flags, synopsis } from "./command.ts";
import { GLOBAL_FLAGS } from "./global-flags.ts";
import { isBuiltIn } from "./lookup.ts";
import { printable } from "./output.ts";

// @types/yargs lacks these two.
declare module "yargs" {
  interface Argv {
    usageConfiguration(settings: { "hide-types": boolean }): this;
    usage(none: null): this;
  }
}

const WIDEST_PAGE = 110;
const WIDEST_VALUE = 16;
const EVERYDAY = ["run", "exec", "ps", "logs", "stop", "rm", "build", "images", "pull", "push", "login", "doctor"];

/** The help that yargs gives for what `declare` tells it. */
async function section(declare: (parser: Argv) => void): Promise<string> {
  process.chdir("/"); // yargs asks for the working directory as it loads, and that may have been deleted
  const { default: yargs } = await import("yargs");
  // Through a pager, the page still ends up on the terminal.
  const width = Math.min(process.stdout.columns || process.stderr.columns || WIDEST_PAGE, WIDEST_PAGE);
  const parser = yargs([]).scriptName("").locale("en").help(false).version(false).wrap(width);
  parser.usageConfiguration({ "hide-types": true }).parserConfiguration({ "camel-case-expansion": false });
  declare(parser.usage(null));
  return (await parser.getHelp()).replace(/^\n+/, "").trimEnd();
}

/** yargs has no placeholder for a value, so that goes into the option's name. */
function declareOption(
  parser: Argv,
  name: string,
  { type, short, value, choices, help, group = "Options" }: Flag,
): void {
  const shape = choices?.join("|") ?? value;
  const isLong = shape !== undefined && shape.length > WIDEST_VALUE;
  parser.option(shape && !isLong ? `${name} ${shape}` : name, {
    type: type === "list" ? "array" : type,
    alias: short,
    describe: isLong ? `${help} (${shape})` : help,
    group: `${group}:`,
  });
}

/** Lines of names alone, for what a page has no room to describe. */
function nameLists(title: string, lists: [heading: string, names: string[]][]): Promise<string> | string {
  if (lists.length === 0) return "";
  const rows = lists.map(([heading, names]) => `  ${heading}  \t${names.join(" ")}`);
  return section((parser) => parser.epilogue([`${title}:`, ...rows].join("\n")));
}

/** Flags that are not among the `essentials` are only named, and `more` is the title of that list. */
function flagSections(flags: Flags, essentials = Object.keys(flags), more = ""): (Promise<string> | string)[] {
  const [shown, rest] = [true, false].map((essential) =>
    Object.entries(flags).filter(([name]) => essentials.includes(name) === essential),
  );
  const groups = [...Map.groupBy(rest ?? [], ([, flag]) => flag.group ?? "Options")];
  return [
    section((parser) => {
      for (const [name, flag] of shown ?? []) declareOption(parser, name, flag);
    }),
    nameLists(
      more,
      groups.map(([group, named]) => [group, named.map(([name]) => `--${name}`)]),
    ),
  ];
}

async function commandSection(title: string, summaries: [name: string, summary: string][]): Promise<string> {
  const text = await section((parser) => {
    for (const [name, summary] of summaries) parser.command(name, summary);
  });
  return text.replace(/^Commands/, title);
}

async function commandTable(title: string, commands: Record<string, CommandLoader>, names: string[]): Promise<string> {
  const row = async (name: string): Promise<[string, string]> => [
    name,
    (await commands[name]?.())?.command.summary ?? "",
  ];
  return commandSection(title, await Promise.all(names.map(row)));
}

async function page(
  usage: string,
  summary: string,
  example: string,
  ...parts: (string | Promise<string>)[]
): Promise<string> {
  const head = [`Usage:  ${programName()} ${usage}`, summary, `Example:\n  ${programName()} ${example}`];
  return [...head, ...(await Promise.all(parts))].filter(Boolean).join("\n\n");
}

export function commandHelp(path: string, command: Command, length: "short" | "full"): Promise<string> {
  const essentials = length === "short" ? command.essentials : undefined;
  const more = `More options, which '${programName()} help ${path}' describes`;
  return page(
    synopsis(path, command),
    command.summary,
    command.example,
    ...flagSections(command.flags, essentials, more),
  );
}

export async function groupHelp(name: string, { summary, commands, flags, groups }: CommandGroup): Promise<string> {
  const typical = await (commands.ls ?? Object.values(commands)[0])?.();
  return page(
    `${name} ${flags ? "[OPTIONS] " : ""}COMMAND`,
    summary,
    typical?.command.example ?? name,
    commandTable("Commands", commands, Object.keys(commands).sort()),
    ...(groups
      ? [
          commandSection(
            "Groups",
            Object.entries(groups).map(([inner, group]) => [inner, group.summary]),
          ),
        ]
      : []),
    ...(flags ? flagSections(flags) : []),
    `Run '${programName()} ${name} COMMAND --help' for its options and an example.`,
  );
}

export async function mainHelp(): Promise<string> {
  const plugins = await (await import("../../engine/client/plugins.ts")).listPlugins(isBuiltIn);
  const others = (names: object = {}): string[] =>
    Object.keys(names)
      .filter((name) => !EVERYDAY.includes(name))
      .sort();
  return page(
    "[OPTIONS] COMMAND",
    "Run and build Docker containers with no root and no daemon",
    "run --rm -it debian",
    commandTable("Everyday commands", topLevelCommands(), EVERYDAY),
    nameLists("More commands", [
      ["Containers", others(GROUPS.container?.shortcuts)],
      ["Images", others(GROUPS.image?.shortcuts)],
      ["Other", others({ ...UNGROUPED, ...GROUPS.system?.shortcuts })],
    ]),
    commandSection(
      "Groups of commands",
      Object.entries(GROUPS).map(([name, { summary }]) => [name, summary]),
    ),
    plugins.length === 0
      ? ""
      : commandSection(
          "Plugins",
          plugins.map(({ Name, ShortDescription = "", Err }) => [
            Name,
            printable(Err ? `Invalid: ${Err}` : ShortDescription),
          ]),
        ),
    ...flagSections(GLOBAL_FLAGS, ["config", "debug", "log-level", "version"], "More options"),
    `Run '${programName()} COMMAND --help' for its options and an example.`,
  );
}
