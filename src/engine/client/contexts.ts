// The context that Docker's own client has chosen in config.json.
import { hash } from "node:crypto";
import { join } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { mapOf, objectOf, text } from "../../base/shape.ts";
import { readJsonFile } from "../../image/json.ts";
import { dockerConfigDirectory } from "../../image/registry/config-path.ts";
import { updateDockerConfig } from "../../image/registry/docker-config.ts";

const METADATA = objectOf({ Endpoints: mapOf(objectOf({ Host: text })) });

/** The address of its daemon, if Docker's files tell. */
export function contextHost(name: string): string | undefined {
  const path = join(dockerConfigDirectory(), "contexts/meta", hash("sha256", name), "meta.json");
  const read = (): string | undefined => METADATA(readJsonFile(path, "context"), "").Endpoints?.docker?.Host;
  return tolerate(["UNREADABLE_FILE", "NOT_TEXT", "BAD_SETTING", "BAD_VALUE"], read);
}

export function forgetCurrentContext(): Promise<void> {
  return updateDockerConfig((config) => {
    for (const key of Object.keys(config)) if (/^currentContext$/i.test(key)) Reflect.deleteProperty(config, key);
  });
}
