// The host's /etc/resolv.conf, as it is at this moment.

import { tolerate } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import { decodeText } from "../base/text.ts";

export interface ResolverConfig {
  servers: string[];
  search: string[];
  options: string[];
}

export function readHostFile(path: string): string | undefined {
  const read = (): string => decodeText(readFileSync(path), path).replace(/\n?$/, "\n");
  return tolerate(["ENOENT", "EACCES", "EISDIR", "ELOOP", "NOT_TEXT"], read);
}

export function hostResolverConfig(): ResolverConfig {
  const config: ResolverConfig = { servers: [], search: [], options: [] };
  for (const line of (readHostFile("/etc/resolv.conf") ?? "").split("\n")) {
    const [keyword, ...values] = line
      .replace(/[#;].*/s, "")
      .trim()
      .split(/\s+/);
    if (keyword === "nameserver") config.servers.push(...values.slice(0, 1));
    else if (keyword === "search" || keyword === "domain") config.search = values;
    else if (keyword === "options") config.options.push(...values);
  }
  return config;
}
