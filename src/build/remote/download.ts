// A URL to a file.
import { createHash } from "node:crypto";
import { pipeline } from "node:stream/promises";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { createReadStream, utimesSync } from "../../base/fs.ts";
import { requestUrl } from "../../image/fetch-url.ts";
import { newFileStream } from "../files/new-file.ts";
import type { Session } from "../session.ts";
import { withoutCredentials } from "./address.ts";
import { downloadAuthorization } from "./authorization.ts";

/** The file gets mode 0600 and the server's time, as in Docker. `checksum` is ALGORITHM:HEX. */
export async function download(session: Session, address: string, path: string, checksum?: string): Promise<void> {
  const { signal } = session;
  const name = withoutCredentials(address);
  try {
    const url = new URL(address);
    const reply = await requestUrl(session.context, url, downloadAuthorization(session, url));
    if (!reply.ok) throw new Error(`invalid response status ${reply.status}`);
    await pipeline(reply.stream(), newFileStream(path, { mode: 0o600 }));
    const modified = new Date(Date.parse(reply.header("last-modified") ?? "") || 0);
    utimesSync(path, modified, modified);
  } catch (cause) {
    signal.throwIfAborted();
    throw new CubbyError("DOWNLOAD_FAILED", `cannot download ${name}: ${reasonOf(cause)}`, {
      hint: "Check the address, and any proxy settings.",
      cause,
    });
  }
  if (!checksum) return;
  const [algorithm = ""] = checksum.split(":");
  const hash = createHash(algorithm);
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  const found = `${algorithm}:${hash.digest("hex")}`;
  if (found !== checksum) {
    throw new CubbyError("DIGEST_MISMATCH", `digest mismatch: ${name} has the checksum ${found}, not ${checksum}`, {
      hint: "If the file was meant to change, update --checksum.",
    });
  }
}
