// Help pages, laid out by yargs. It takes long to load, so nothing else imports this file eagerly.
import yargs, { type Argv } from "yargs";
import { GROUPS, topLevelCommands } from "../index.ts";
import type { Command, CommandGroup, CommandLoader, Flag } from "./command.ts";

function page(usage: string): Argv {
  return yargs([])
    .scriptName("")
    .detectLocale(false)
    .help(false)
    .version(false)
    .wrap(Math.min(process.stdout.columns ?? 110, 110))
    .usage(`Usage:  ${usage}`);
}

function describe({ help, value, choices }: Flag): string {
  const shape = choices?.join("|") ?? value;
  return shape ? `${help} (${shape})` : help;
}

export async function commandHelp(path: string, command: Command): Promise<string> {
  const help = page(`${`cubby ${path} [OPTIONS] ${command.usage}`.trim()}\n\n${command.summary}`);
  for (const [name, flag] of Object.entries(command.flags)) {
    help.option(name, { alias: flag.short, describe: describe(flag), group: `${flag.group ?? "Options"}:` });
  }
  return `${await help.getHelp()}\n\nExample:\n  cubby ${command.example}`;
}

async function withCommands(help: Argv, commands: Record<string, CommandLoader>): Promise<Argv> {
  for (const name of Object.keys(commands).sort())
    help.command(name, (await commands[name]?.())?.command.summary ?? "");
  return help;
}

export async function groupHelp(name: string, group: CommandGroup): Promise<string> {
  const help = await withCommands(page(`cubby ${name} COMMAND\n\n${group.summary}`), group.commands);
  return help.epilogue(`Run 'cubby ${name} COMMAND --help' for its flags and an example.`).getHelp();
}

export async function mainHelp(): Promise<string> {
  const help = page("cubby [--debug] COMMAND\n\nRun and build Docker containers with no root and no daemon");
  await withCommands(help, topLevelCommands());
  for (const [name, group] of Object.entries(GROUPS)) help.command(`${name} ...`, group.summary);
  return help.epilogue("Run 'cubby COMMAND --help' for its flags and an example.").getHelp();
}
