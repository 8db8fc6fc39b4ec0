// A URL to a file.

import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { createReadStream, utimesSync } from "../../base/fs.ts";
import { measure } from "../../image/digest.ts";
import { requestUrl } from "../../image/fetch-url.ts";
import { newFileStream } from "../files/new-file.ts";
import type { Session } from "../session.ts";
import { withoutCredentials } from "./address.ts";
import { downloadAuthorization } from "./authorization.ts";

async function checkDigest(path: string, name: string, checksum: string): Promise<void> {
  const [algorithm = ""] = checksum.split(":");
  const hash = createHash(algorithm);
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  const found = `${algorithm}:${hash.digest("hex")}`;
  if (found === checksum) return;
  throw new CubbyError("DIGEST_MISMATCH", `digest mismatch: ${name} has the checksum ${found}, not ${checksum}`, {
    hint: "If the file was meant to change, update --checksum.",
  });
}

/**
 * The file gets mode 0600 and the server's time, as in Docker. Resolves with that time in seconds, if there is one.
 * `checksum` is ALGORITHM:HEX.
 */
export async function download(
  session: Session,
  address: string,
  path: string,
  checksum?: string,
): Promise<number | undefined> {
  const name = withoutCredentials(address);
  try {
    const url = new URL(address);
    const reply = await requestUrl(session.context, url, downloadAuthorization(session, url));
    if (!reply.ok) throw new Error(`invalid response status ${reply.status}`);
    const decoders = reply.header("content-encoding")?.toLowerCase() === "gzip" ? [createGunzip()] : [];
    await pipeline([Readable.from(reply.stream()), ...decoders, newFileStream(path, { mode: 0o600 })]);
    if (checksum) await checkDigest(path, name, checksum);
    if (session.options.attest?.provenance)
      session.fetched.set(address, (await measure(createReadStream(path))).digest);
    const time = Date.parse(reply.header("last-modified") ?? "") / 1000;
    utimesSync(path, time || 0, time || 0);
    return Number.isNaN(time) ? undefined : time;
  } catch (cause) {
    session.signal.throwIfAborted();
    if (hasCode(cause, "DIGEST_MISMATCH")) throw cause;
    throw new CubbyError("DOWNLOAD_FAILED", `cannot download ${name}: ${reasonOf(cause)}`, {
      hint: "Check the address, and any proxy settings.",
      cause,
    });
  }
}
