import { nameOf } from "../base/environment.ts";
import { DEFAULT_PATH } from "../image/oci.ts";

/** Later lists win, and a name keeps its first place. An entry without "=" unsets its name. */
function mergeEnvironment(...lists: string[][]): string[] {
  const merged = new Map(lists.flat().map((entry) => [nameOf(entry), entry]));
  return [...merged.values()].filter((entry) => entry.includes("="));
}

export interface EnvironmentDefaults {
  home: string;
  hostname?: string;
  terminal?: boolean;
}

/** `env` with what Docker adds to it. Nothing comes from the host. */
export function processEnvironment(env: string[], { home, hostname, terminal }: EnvironmentDefaults): string[] {
  const defaults = [
    `PATH=${DEFAULT_PATH}`,
    ...(hostname ? [`HOSTNAME=${hostname}`] : []),
    ...(terminal ? ["TERM=xterm"] : []),
  ];
  const merged = mergeEnvironment(defaults, env);
  return merged.some((entry) => /^HOME=./s.test(entry)) ? merged : mergeEnvironment(merged, [`HOME=${home}`]);
}
