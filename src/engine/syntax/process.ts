// What a container's first process and an exec have in common.
import { nameOf } from "../../base/environment.ts";
import { badValue } from "../../base/values.ts";
import { LARGEST_ID } from "../../sys/id-map.ts";

export function checkWorkdir(path = ""): string {
  if (path === "" || path.startsWith("/")) return path;
  const reason = `the working directory '${path}' is invalid, it needs to be an absolute path`;
  throw badValue("--workdir", path, "Start it with /.", reason);
}

export function checkUser(user = ""): string {
  const outOfRange = user
    .split(":")
    .some((part) => /^-?\d+$/.test(part) && !(Number(part) >= 0 && Number(part) <= LARGEST_ID));
  if (outOfRange) throw badValue("--user", user, "uids and gids must be in range 0-2147483647.");
  return user;
}

export function checkEnvironment(entries: string[] = []): string[] {
  const nameless = entries.find((entry) => nameOf(entry) === "");
  if (nameless === undefined) return entries;
  throw badValue(
    "--env",
    nameless,
    "Write NAME=VALUE, or NAME to pass on your own.",
    `invalid environment variable: ${nameless}`,
  );
}
