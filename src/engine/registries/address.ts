import { CubbyError } from "../../base/errors.ts";
import { DOCKER_HUB } from "../../image/reference.ts";
import { registryOfAddress } from "../../image/registry/credentials.ts";

/** The registry that the address of a login or a logout means. */
export function parseServer(address: string | undefined): string {
  const registry = address ? registryOfAddress(address) : DOCKER_HUB;
  if (/^[\w.:[\]-]+$/.test(registry) && URL.canParse(`https://${registry}`)) return registry;
  throw new CubbyError("BAD_VALUE", "the registry's address is malformed", { hint: "Write HOST or HOST:PORT." });
}
