// Help pages, laid out by yargs. It takes long to load, so nothing else uses it.
import { programName } from "../../base/program-name.ts";
import { GROUPS, topLevelCommands, UNGROUPED } from "../index.ts";
import { type Command, type CommandGroup, type CommandLoader, type Flag, type Flags, synopsis } from "./command.ts";
import { GLOBAL_FLAGS } from "./global-flags.ts";

type Row = [name: string, text: string];

const WIDEST_PAGE = 110;
const WIDEST_VALUE = 16;
/** yargs would trim spaces. */
const NO_SHORT_NAME = "···";
const EVERYDAY = ["run", "exec", "ps", "logs", "stop", "rm", "build", "images", "pull", "push", "login", "doctor"];

/** yargs lays its examples out as two plain columns, which suits every list here. */
async function table(title: string, rows: Row[]): Promise<string> {
  if (rows.length === 0) return "";
  process.chdir("/"); // yargs asks for the working directory as it loads, and that may have been deleted
  const { default: yargs } = await import("yargs");
  // Through a pager, the page still ends up on the terminal.
  const width = Math.min(process.stdout.columns || process.stderr.columns || WIDEST_PAGE, WIDEST_PAGE);
  const page = yargs([]).scriptName("").locale("en").help(false).version(false).wrap(width);
  for (const [name, text] of rows) page.example(name, text);
  return (await page.getHelp())
    .replace(/^\s*Examples/, title)
    .replaceAll(NO_SHORT_NAME, "   ")
    .trimEnd();
}

function flagRow([name, { short, value, choices, help }]: [string, Flag]): Row {
  const names = `${short ? `-${short},` : NO_SHORT_NAME} --${name}`;
  const shape = choices?.join("|") ?? value;
  if (!shape) return [names, help];
  return shape.length > WIDEST_VALUE ? [names, `${help} (${shape})`] : [`${names} ${shape}`, help];
}

/** Flags that are not among the `essentials` are only named, and `more` is the title of that list. */
function flagTables(flags: Flags, essentials = Object.keys(flags), more = ""): Promise<string>[] {
  const byGroup = (essential: boolean): [string, [string, Flag][]][] => {
    const chosen = Object.entries(flags).filter(([name]) => essentials.includes(name) === essential);
    return [...Map.groupBy(chosen, ([, flag]) => flag.group ?? "Options")];
  };
  const named = byGroup(false).map(([group, rest]): Row => [group, rest.map(([name]) => `--${name}`).join(" ")]);
  return [...byGroup(true).map(([group, shown]) => table(group, shown.map(flagRow))), table(more, named)];
}

async function commandTable(title: string, commands: Record<string, CommandLoader>, names: string[]): Promise<string> {
  const row = async (name: string): Promise<Row> => [name, (await commands[name]?.())?.command.summary ?? ""];
  return table(title, await Promise.all(names.map(row)));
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
    ...flagTables(command.flags, essentials, more),
  );
}

export async function groupHelp(name: string, { summary, commands }: CommandGroup): Promise<string> {
  const typical = await (commands.ls ?? Object.values(commands)[0])?.();
  return page(
    `${name} COMMAND`,
    summary,
    typical?.command.example ?? name,
    commandTable("Commands", commands, Object.keys(commands).sort()),
    `Run '${programName()} ${name} COMMAND --help' for its options and an example.`,
  );
}

export function mainHelp(): Promise<string> {
  const others = (names: object = {}): string =>
    Object.keys(names)
      .filter((name) => !EVERYDAY.includes(name))
      .sort()
      .join(" ");
  return page(
    "[OPTIONS] COMMAND",
    "Run and build Docker containers with no root and no daemon",
    "run --rm -it debian",
    commandTable("Everyday commands", topLevelCommands(), EVERYDAY),
    table("More commands", [
      ["Containers", others(GROUPS.container?.shortcuts)],
      ["Images", others(GROUPS.image?.shortcuts)],
      ["Other", others({ ...UNGROUPED, ...GROUPS.system?.shortcuts })],
    ]),
    table(
      "Groups of commands",
      Object.entries(GROUPS).map(([name, { summary }]) => [name, summary]),
    ),
    ...flagTables(GLOBAL_FLAGS, ["config", "debug", "log-level", "version"], "More options"),
    `Run '${programName()} COMMAND --help' for its options and an example.`,
  );
}
