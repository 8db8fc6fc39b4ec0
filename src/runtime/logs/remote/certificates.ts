import { X509Certificate } from "node:crypto";
import { type ConnectionOptions, createSecureContext, getCACertificates } from "node:tls";
import { reasonOf } from "../../../base/errors.ts";
import { readTextFile } from "../../../base/text.ts";
import type { LogOptions } from "../options.ts";

/** The names of the options that a driver has for each. */
export interface TlsKeys {
  authority?: string;
  certificate?: string;
  key?: string;
  skipVerify?: string;
}

export function tlsOptions(options: LogOptions, keys: TlsKeys = {}): ConnectionOptions {
  const [authority, cert, key] = [keys.authority, keys.certificate, keys.key].map((name = "") => {
    const path = options.text(name);
    return path && readTextFile(path, name);
  });
  if (!cert !== !key) options.refuse(`${keys.certificate} and ${keys.key} are needed together`);
  const rejectUnauthorized = !options.boolean(keys.skipVerify ?? "");
  try {
    if (authority) new X509Certificate(authority); // a secure context takes any text without complaint
    const ca = authority ?? [...getCACertificates("default"), ...getCACertificates("system")];
    return { secureContext: createSecureContext({ ca, cert, key }), rejectUnauthorized };
  } catch (error) {
    return options.refuse(`unusable certificate or key (${reasonOf(error)})`, "Give files in PEM format.");
  }
}
