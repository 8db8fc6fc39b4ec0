import { CubbyError, reasonOf } from "../../base/errors.ts";
import { certificateDirectory } from "./certificates.ts";
import { proxyFor } from "./hosts.ts";
import { settingsPath } from "./settings.ts";

/** A failure that may be temporary, so the request is worth making again. */
export class TransientError extends CubbyError {
  /** What the server asked for with Retry-After. */
  waitMs: number | undefined;
}

const UNTRUSTED = /CERT|UNABLE_TO_VERIFY|INVALID_CA|INVALID_PURPOSE|HOSTNAME_MISMATCH/;

/** Go's words, which scripts look for. */
const X509_PHRASES: [RegExp, string][] = [
  [/SELF_SIGNED|UNABLE_TO_/, "x509: certificate signed by unknown authority: "],
  [/EXPIRED|NOT_YET_VALID/, "x509: certificate has expired or is not yet valid: "],
];

const WANTS_CLIENT_CERTIFICATE = /ALERT_(CERTIFICATE_\w+|BAD_CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)/;

const NOT_TLS = /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/;

const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|EADDRNOTAVAIL|UND_ERR_ABORTED)$/;

export function connectionFailure(url: URL, error: unknown): Error {
  if (error instanceof CubbyError) return error;
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const code = String((cause as NodeJS.ErrnoException).code);
  const directory = certificateDirectory(url.host);
  if (WANTS_CLIENT_CERTIFICATE.test(code)) {
    const hint = `If it wants a client certificate, put client.cert and client.key in ${directory}.`;
    return new CubbyError("TLS_REFUSED", `${url.host} refused the TLS handshake`, { hint, cause });
  }
  if (UNTRUSTED.test(code)) {
    const reason = reasonOf(cause).split(";")[0];
    const known = X509_PHRASES.find(([codes]) => codes.test(code))?.[1] ?? "";
    const hint = `If you trust it, save its authority's certificate as ${directory}/ca.crt.`;
    return new CubbyError("UNTRUSTED", `the certificate of ${url.host} is not trusted: ${known}${reason}`, {
      hint,
      cause,
    });
  }
  if (NOT_TLS.test(code)) {
    const hint = `To allow that, add it to "insecure-registries" in ${settingsPath()}.`;
    return new CubbyError("NOT_TLS", `${url.host}: http: server gave HTTP response to HTTPS client`, { hint, cause });
  }
  const proxy = proxyFor(url);
  const route = proxy ? `${url.host} through the proxy ${proxy.host}` : url.host;
  const reason = /TIMEOUT/.test(code) ? "it timed out" : code === "ENOTFOUND" ? "no such host" : reasonOf(cause);
  const details = { hint: "Check the name, the network and HTTPS_PROXY, and try again.", cause };
  if (UNREACHABLE.test(code)) return new CubbyError("UNREACHABLE", `cannot reach ${route}: ${reason}`, details);
  return new TransientError("CONNECTION_LOST", `the connection to ${route} failed: ${reason}`, details);
}
