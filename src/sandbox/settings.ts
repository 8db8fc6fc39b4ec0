// A user's defaults for containers and builds: a variable, or else a key of the settings file.
import { join } from "node:path";
import { existsSync } from "../base/fs.ts";
import { readJsonFile } from "../image/json.ts";
import { configHome } from "../sys/caller.ts";

export interface Setting {
  value: string | undefined;
  /** Where it was set, for messages. */
  subject: string;
}

export function readSetting(key: "isolation" | "userns" | "qemuImage" | "buildCacheSize"): Setting {
  const variable = `CUBBY_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
  const given = process.env[variable]?.trim();
  if (given) return { value: given, subject: variable };
  const path = join(configHome(), "cubby/settings.json");
  const value = existsSync(path) ? readJsonFile(path, "the settings")[key] : undefined;
  return { value: value || value === 0 ? String(value).trim() : undefined, subject: `"${key}" in ${path}` };
}
