// The secrets that have a meaning by their ids: each gives the Authorization header of a fetch.
import { CubbyError } from "../../base/errors.ts";
import { secretValue } from "../secrets.ts";
import type { Session } from "../session.ts";

function secretText({ options }: Session, id: string): string | undefined {
  const text = secretValue(options.run.secrets, { id, required: false })?.toString().trim();
  if (!text || /^[ -~]+$/.test(text)) return text || undefined;
  throw new CubbyError("BAD_VALUE", `the secret ${id} cannot go into a header`, { hint: "Give one line of ASCII." });
}

export function downloadAuthorization(session: Session, { hostname }: URL): string | undefined {
  const token = secretText(session, `HTTP_AUTH_TOKEN_${hostname}`);
  return secretText(session, `HTTP_AUTH_HEADER_${hostname}`) ?? (token && `Bearer ${token}`);
}

/** A secret for the one host wins over a secret for all. */
export function gitAuthorization(session: Session, { host }: URL): string | undefined {
  const forHosts = (suffix: string): string | undefined => {
    const token = secretText(session, `GIT_AUTH_TOKEN${suffix}`);
    const login = token && `Basic ${btoa(`x-access-token:${token}`)}`;
    return secretText(session, `GIT_AUTH_HEADER${suffix}`) ?? login;
  };
  return forHosts(`.${host}`) ?? forHosts("");
}
