// Writes docs/commands.md from the commands' own declarations. With --check, it fails if that page is out of date.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ABSENT_COMMANDS } from "../src/commands/absent.ts";
import { type Command, type Flag, type Flags, synopsis } from "../src/commands/cli/command.ts";
import { GLOBAL_FLAGS } from "../src/commands/cli/global-flags.ts";
import { PROJECT_FLAGS } from "../src/commands/compose/project-flags.ts";
import { command as run } from "../src/commands/container/run.ts";
import { everyCommand } from "../src/commands/index.ts";

const PAGE = join(import.meta.dirname, "../docs/commands.md");

/** Padded as the formatter would. */
function table(titles: string[], rows: string[][]): string {
  const body = rows.map((cells) => cells.map((cell) => cell.replaceAll("|", "\\|")));
  const widths = titles.map((title, index) =>
    Math.max(title.length, ...body.map((cells) => cells[index]?.length ?? 0)),
  );
  const line = (cells: string[]): string =>
    `| ${widths.map((width, index) => cells[index]?.padEnd(width)).join(" | ")} |`;
  return [titles, widths.map((width) => "-".repeat(width)), ...body].map(line).join("\n");
}

function code(words: string[]): string {
  return words.map((word) => `\`${word}\``).join(", ");
}

function flagRow([name, { type, short, aliases = [], value, choices, help }]: [string, Flag]): string[] {
  const names = [...(short ? [`-${short}`] : []), ...[name, ...aliases].map((long) => `--${long}`)];
  const shape = type === "boolean" ? "" : code([choices?.join("|") ?? value ?? "VALUE"]);
  return [code(names), type === "list" ? `${shape} …` : shape, help];
}

function flagTables(flags: Flags): string[] {
  const groups = Map.groupBy(Object.entries(flags), ([, flag]) => flag.group ?? "Option");
  return [...groups].map(([group, members]) => table([group, "Value", "Meaning"], members.map(flagRow)));
}

function optionsOf(path: string, { flags }: Command): string[] {
  if (path !== "create") return flagTables(flags);
  const lacking = Object.keys(run.flags).filter((name) => !(name in flags));
  return [`It takes the options of [run](#run), except ${code(lacking.map((name) => `--${name}`))}.`];
}

function section(command: Command, [path = "", ...others]: string[]): string[] {
  return [
    `## ${path}`,
    `${command.summary}.${others.length > 0 ? ` Also ${code(others)}.` : ""}`,
    `\`\`\`\ncubby ${synopsis(path, command)}\ncubby ${command.example}\n\`\`\``,
    ...optionsOf(path, command),
  ];
}

const commands = [...(await everyCommand())].sort(([, [one = ""]], [, [other = ""]]) => (one < other ? -1 : 1));
const absent = Map.groupBy(Object.keys(ABSENT_COMMANDS), (name) => ABSENT_COMMANDS[name]);
const page = `${[
  "# Commands",
  "<!-- `npm run docs` writes this page from src/commands/. -->",
  "Each command has its form, an example and its options. An option with … may be repeated.",
  commands.map(([, [path = ""]]) => `[${path}](#${path.replaceAll(" ", "-")})`).join(" · "),
  "## Options before the command",
  ...flagTables(GLOBAL_FLAGS),
  "## Options between compose and its command",
  ...flagTables(PROJECT_FLAGS),
  ...commands.flatMap(([command, paths]) => section(command, paths)),
  "## Commands of Docker that Cubby lacks",
  table(
    ["Command", "Reason", "Instead"],
    [...absent].map(([absence = [], names]) => [code(names), ...absence]),
  ),
].join("\n\n")}\n`;

if (!process.argv.includes("--check")) writeFileSync(PAGE, page);
else if (readFileSync(PAGE, "utf8") !== page) {
  console.error("docs/commands.md is out of date. Run 'npm run docs'.");
  process.exitCode = 1;
}
