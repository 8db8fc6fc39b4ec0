// What Docker's config.json says besides credentials. These are defaults of a command line, so no operation reads them.
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { freeText, mapOf, objectOf, pairs, text, texts } from "../../base/shape.ts";
import { readTextFile } from "../../base/text.ts";
import { isObject, parseJson } from "../../image/json.ts";
import { dockerConfigPath } from "../../image/registry/config-path.ts";

const SHAPE = objectOf({
  psFormat: freeText,
  imagesFormat: freeText,
  networksFormat: freeText,
  volumesFormat: freeText,
  statsFormat: freeText,
  detachKeys: text,
  pruneFilters: texts,
  proxies: mapOf(objectOf({ httpProxy: text, httpsProxy: text, noProxy: text, ftpProxy: text, allProxy: text })),
  currentContext: text,
  cliPluginsExtraDirs: texts,
  HttpHeaders: pairs,
  aliases: pairs,
  features: pairs,
});

export type ClientConfig = ReturnType<typeof SHAPE>;

export interface LoadedConfig {
  path: string;
  config: ClientConfig;
  /** Why the file, or a key of it, is left out. */
  faults: string[];
  /** What was left out may have held `pruneFilters`. */
  lostPruneFilters: boolean;
}

function load(): LoadedConfig {
  const loaded: LoadedConfig = { path: dockerConfigPath(), config: {}, faults: [], lostPruneFilters: false };
  if (!existsSync(loaded.path)) return loaded;
  const attempt = (read: () => void): void => {
    try {
      read();
    } catch (error) {
      if (!(error instanceof CubbyError)) throw error;
      loaded.faults.push(reasonOf(error.cause ?? error).replace(/^invalid \./, "invalid "));
    }
  };
  attempt(() => {
    const content = readTextFile(loaded.path, "the file").trim() || "{}";
    const json = parseJson(content);
    if (!isObject(json)) loaded.faults.push("it is not a valid JSON object");
    for (const [key, value] of Object.entries(isObject(json) ? json : {}))
      attempt(() => Object.assign(loaded.config, SHAPE({ [key]: value }, "")));
    loaded.lostPruneFilters = loaded.faults.length > 0 && !loaded.config.pruneFilters && /pruneFilters/i.test(content);
  });
  return loaded;
}

let known: LoadedConfig | undefined;

/** Read once in a process. */
export function loadClientConfig(): LoadedConfig {
  known ??= load();
  return known;
}

export function clientConfig(): ClientConfig {
  return loadClientConfig().config;
}

/** The variables that `proxies` gives each container and build, in both letter cases. */
export function proxyVariables(): Map<string, string> {
  const { proxies = {} } = clientConfig();
  const chosen = proxies[process.env.DOCKER_HOST || "unix:///var/run/docker.sock"] ?? proxies.default ?? {};
  const variables = new Map<string, string>();
  for (const [key, value] of Object.entries(chosen)) {
    const name = key.replace("Proxy", "_proxy");
    if (value) variables.set(name.toUpperCase(), value).set(name, value);
  }
  return variables;
}
