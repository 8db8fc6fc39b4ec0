// Provenance is published with the image, so it loses more of an address than a message does.
import { toBytes } from "../../base/bytes.ts";
import { withoutCredentials } from "../remote/address.ts";

/** Of any scheme. In docker-image://NAME:TAG@sha256:HEX there is none. */
const PASSWORD = /:\/\/[^/\s:]*:[^/\s]*@(?!sha256:)/g;
const QUERY_SECRET = /([?&][\w-]{0,40}(?:token|sig|signature|password|secret|key|credential)=)[^&#\s"']+/gi;

export function redact(text: string): string {
  return withoutCredentials(text.replace(PASSWORD, "://xxxxx@")).replace(QUERY_SECRET, "$1xxxxx");
}

export function redactedBase64(text: string): string {
  return toBytes(redact(text)).toString("base64");
}

/** Every text in plain data. */
export function redactAll(value: object): unknown {
  return JSON.parse(JSON.stringify(value, (_, item) => (typeof item === "string" ? redact(item) : item)));
}
