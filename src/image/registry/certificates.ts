// Whom to trust, and which certificate to show, for one host.

import { join } from "node:path";
import { createSecureContext, getCACertificates, type SecureContext } from "node:tls";
import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { existsSync, readdirSync } from "../../base/fs.ts";
import { readTextFile } from "../../base/text.ts";
import { configHome } from "../../sys/caller.ts";
import { dockerConfigDirectory } from "./config-path.ts";

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

export function certificateDirectory(host: string): string {
  return join(configHome(), "cubby/certs.d", host);
}

function filesIn(directory: string): string[] {
  const names = tolerate(["ENOENT", "ENOTDIR", "EACCES"], () => readdirSync(directory)) ?? [];
  return names.sort().map((name) => join(directory, name));
}

function filesFor(host: string): string[] {
  const others = [dockerConfigDirectory(), join(configHome(), "docker"), "/etc/docker"];
  return [certificateDirectory(host), ...others.map((directory) => join(directory, "certs.d", host))].flatMap(filesIn);
}

function readPem(path: string): string {
  const text = readTextFile(path, "the certificate file");
  if (text.includes("-----BEGIN ")) return text;
  throw new CubbyError("BAD_CERTIFICATE", `${path} is not in PEM form`, {
    hint: "Convert it with 'openssl x509 -inform der'.",
  });
}

/** Node's own list serves on a machine that has none. */
function systemAuthorities(): string[] {
  const { SSL_CERT_FILE, SSL_CERT_DIR = "" } = process.env;
  const bundle = SSL_CERT_FILE || SYSTEM_BUNDLES.find(existsSync);
  const loose = SSL_CERT_DIR.split(":").filter(Boolean).flatMap(filesIn);
  const files = [...(bundle ? [bundle] : []), ...loose.filter((path) => /\.(pem|crt|\d)$/.test(path))];
  const texts = files.filter(existsSync).map((path) => readTextFile(path, "the certificate file"));
  return [...texts, ...getCACertificates(bundle ? "extra" : "default")];
}

/**
 * As in Docker's certs.d: NAME.crt is an authority, and NAME.cert with NAME.key a client's certificate. As in Go, an
 * authority may be an intermediate one, or the server's own certificate.
 */
export function secureContextFor(servers: URL[]): SecureContext {
  const hosts = servers.flatMap(({ host, port }) => (port ? [host] : [host, `${host}:443`]));
  const files = [...new Set(hosts)].flatMap(filesFor);
  const ca = [...systemAuthorities(), ...files.filter((path) => path.endsWith(".crt")).map(readPem)];
  const trust = { ca, allowPartialTrustChain: true };
  const client = files.find((path) => /\.(cert|key)$/.test(path))?.replace(/\.\w+$/, "");
  if (!client) return createSecureContext(trust);
  const pair = { cert: readPem(`${client}.cert`), key: readPem(`${client}.key`) };
  try {
    return createSecureContext({ ...trust, ...pair });
  } catch (cause) {
    throw new CubbyError("BAD_CERTIFICATE", `cannot use the client certificate ${client}.cert: ${reasonOf(cause)}`, {
      hint: `Check that ${client}.key is its key, and has no passphrase.`,
      cause,
    });
  }
}
