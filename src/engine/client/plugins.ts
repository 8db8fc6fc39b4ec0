// Docker's CLI plugins: programs named docker-NAME that add the command NAME.
import { join, resolve } from "node:path";
import { environmentEntries, nameOf } from "../../base/environment.ts";
import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { existsSync, readdirSync } from "../../base/fs.ts";
import { objectOf, text } from "../../base/shape.ts";
import { parseJson } from "../../image/json.ts";
import { dockerConfigDirectory } from "../../image/registry/config-path.ts";
import { becomeHelper } from "../../sys/helper.ts";
import { runHostProgram } from "../../sys/host-program.ts";
import { unblockSignal } from "../../sys/signals.ts";
import { restoreUmask } from "../../sys/umask.ts";
import { clientConfig } from "./config.ts";

const SYSTEM_PREFIXES = ["/usr/local/lib", "/usr/local/libexec", "/usr/lib", "/usr/libexec"];
const CALLER_VARIABLE = "DOCKER_CLI_PLUGIN_ORIGINAL_CLI_COMMAND";
const METADATA = objectOf({ SchemaVersion: text, Vendor: text, Version: text, ShortDescription: text, URL: text });

export type Plugin = ReturnType<typeof METADATA> & { Name: string; Path: string; Err?: string };

/** Paths by name. The first directory that has a name wins. */
function findPlugins(): Map<string, string> {
  const directories = [
    ...(clientConfig().cliPluginsExtraDirs ?? []),
    join(dockerConfigDirectory(), "cli-plugins"),
    ...SYSTEM_PREFIXES.map((prefix) => `${prefix}/docker/cli-plugins`),
  ];
  const found = new Map<string, string>();
  for (const directory of directories) {
    for (const file of tolerate(["ENOENT", "ENOTDIR", "EACCES", "ELOOP"], () => readdirSync(directory)) ?? []) {
      const name = /^docker-([a-z][a-z0-9]*)$/.exec(file)?.[1];
      if (name && !found.has(name) && existsSync(join(directory, file))) found.set(name, resolve(directory, file));
    }
  }
  return found;
}

/** Asks the program what it is. `Err` says why it is no plugin. */
async function describePlugin(Name: string, Path: string): Promise<Plugin> {
  try {
    const { status, stdout } = await runHostProgram(Path, ["docker-cli-plugin-metadata"]);
    if (status !== 0) throw new Error(`failed to fetch metadata: exit status ${status}`);
    const metadata = METADATA(parseJson(stdout) ?? stdout, "metadata");
    const { SchemaVersion = "", Vendor } = metadata;
    if (!/^[01]\.\d+\.\d+$/.test(SchemaVersion))
      throw new Error(`plugin SchemaVersion "${SchemaVersion}" is not valid`);
    if (!Vendor) throw new Error("plugin metadata does not define a vendor");
    return { ...metadata, Name, Path };
  } catch (error) {
    return { Name, Path, Err: reasonOf(error) };
  }
}

export function listPlugins(isHidden: (name: string) => boolean): Promise<Plugin[]> {
  const shown = [...findPlugins()].filter(([name]) => !isHidden(name)).sort();
  return Promise.all(shown.map(([name, path]) => describePlugin(name, path)));
}

/** Returns only if there is no such plugin: it replaces this process. `words` are all of the command line's. */
export async function runPlugin(name: string, words: string[]): Promise<void> {
  const path = findPlugins().get(name);
  if (!path) return;
  const { Err } = await describePlugin(name, path);
  if (Err) throw new CubbyError("BAD_SETTING", `${path} is not a valid plugin: ${Err}`, { hint: "Install it again." });
  restoreUmask();
  unblockSignal("SIGUSR1");
  // Node ignores these. That would outlast the exec, and a handler does not.
  for (const signal of ["SIGPIPE", "SIGXFSZ"]) process.on(signal, () => {});
  const inherited = environmentEntries().filter((entry) => nameOf(entry) !== CALLER_VARIABLE);
  const env = [...inherited, `${CALLER_VARIABLE}=${process.argv0}`];
  becomeHelper([{ kind: "exec", paths: [path], argv: [path, ...words], env }], []);
}
