// The values of the label com.docker.compose.config-hash, which are the same as Compose's.
import { sha256Hex } from "../../sys/sha256.ts";
import { encode } from "./convert.ts";
import { NETWORK, VOLUME } from "./schema/project.ts";
import { SERVICE } from "./schema/service.ts";
import type { Shape } from "./schema/shape.ts";
import type { Network, Service, Volume } from "./types.ts";
import { writeJson } from "./yaml/write.ts";

function hashOf(value: object, shape: Shape): string {
  return sha256Hex(writeJson(encode(value, shape, "json"), ""));
}

/** Leaves out the keys whose change needs no new container. */
export function serviceHash(service: Service): string {
  const { build, pull_policy, scale, depends_on, profiles, deploy, ...rest } = service;
  return hashOf({ ...rest, deploy: deploy && { ...deploy, replicas: undefined } }, SERVICE);
}

export function networkHash(network: Network): string {
  return hashOf(network, NETWORK);
}

export function volumeHash(volume: Volume): string {
  return hashOf({ driver: "local", ...volume }, VOLUME);
}
