// The flags between `compose` and its command.
import type { Flags, FlagValues } from "../cli/command.ts";

export const PROJECT_FLAGS = {
  file: { type: "list", short: "f", value: "FILE", help: "Read this Compose file. Later ones override earlier ones" },
  "project-name": { type: "string", short: "p", value: "NAME", help: "Name the project" },
  "project-directory": {
    type: "string",
    aliases: ["workdir"],
    value: "DIRECTORY",
    help: "Resolve paths from here, not from the first file's directory",
  },
  profile: { type: "list", value: "NAME", help: "Enable the services of this profile" },
  "env-file": { type: "list", value: "FILE", help: "Read variables from this file, not from .env" },
  "all-resources": { type: "boolean", help: "Keep the networks, volumes, secrets and configs that no service uses" },
  compatibility: { type: "boolean", help: "Join names with _, as Compose 1 did" },
  parallel: { type: "string", value: "N", help: "Run at most this many operations at once, or any number with -1" },
  progress: { type: "string", choices: ["auto", "tty", "plain", "json", "quiet"], help: "How to show progress" },
  ansi: { type: "string", choices: ["never", "always", "auto"], help: "When to use colours and move the cursor" },
  "no-ansi": { type: "boolean", help: "The same as --ansi never" },
  "dry-run": { type: "boolean", help: "Show what would be done, and change nothing" },
  verbose: { type: "boolean", help: "Has no effect: use 'cubby --debug compose'" },
  version: { type: "boolean", short: "v", help: "Show the version" },
} as const satisfies Flags;

export type ProjectFlags = FlagValues<typeof PROJECT_FLAGS>;
