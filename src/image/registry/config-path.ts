import { join } from "node:path";
import { caller } from "../../sys/caller.ts";

export function dockerConfigDirectory(): string {
  return process.env.DOCKER_CONFIG || join(caller().home, ".docker");
}

export function dockerConfigPath(): string {
  return join(dockerConfigDirectory(), "config.json");
}
