// The credentials that a request brings in its headers.
import { warn } from "../../base/diagnostics.ts";
import { tolerate } from "../../base/errors.ts";
import { freeText, mapOf, objectOf, type Shape } from "../../base/shape.ts";
import { useCredentials } from "../../engine/registries/auth.ts";
import type { Exchange } from "./exchange.ts";
import { parseJson } from "./query.ts";

export const AUTH_CONFIG = objectOf({
  username: freeText,
  password: freeText,
  auth: freeText,
  serveraddress: freeText,
  identitytoken: freeText,
  registrytoken: freeText,
});

/** As in Docker, a header that cannot be read is no error: some clients send a placeholder. */
function readHeader<T>({ request }: Exchange, name: string, shape: Shape<T>): T | undefined {
  const encoded = request.headers[name.toLowerCase()];
  if (typeof encoded !== "string" || /^(|null|undefined)$/.test(encoded)) return undefined;
  const json = Buffer.from(encoded, "base64").toString();
  const value = tolerate(["BAD_VALUE"], () => shape(parseJson(json, name), name));
  if (!value) warn(`${name} is discarded: it is not credentials as JSON in base64.`);
  return value;
}

export function useRequestCredentials(exchange: Exchange): void {
  useCredentials(exchange.context, {
    auth: readHeader(exchange, "X-Registry-Auth", AUTH_CONFIG),
    auths: readHeader(exchange, "X-Registry-Config", mapOf(AUTH_CONFIG)),
  });
}
