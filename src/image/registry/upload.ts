// One attempt to put a blob into a repository.
import { debug } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import type { Measure } from "../digest.ts";
import { TransientError } from "./connection-failure.ts";
import { replyFailure } from "./failures.ts";
import type { Reply } from "./reply.ts";
import type { Session } from "./session.ts";

export interface Upload extends Measure {
  /** The blob's bytes from the start. It is called again for each attempt. */
  open: () => AsyncIterable<Buffer>;
  /** Another repository of the same registry that probably has the blob. */
  mountFrom?: string;
}

function withParameter(url: URL, parameter: string): URL {
  // Appended as text: the registry's own parameters may be signed, and must not be encoded anew.
  return new URL(`${url.origin}${url.pathname}${url.search ? `${url.search}&` : "?"}${parameter}`);
}

/** Undefined after any failure, be it of the token or of the request: the blob can still be uploaded. */
async function tryMount(session: Session, start: string, digest: string, from: string): Promise<Reply | undefined> {
  try {
    const target = `${start}?${new URLSearchParams({ mount: digest, from })}`;
    const reply = await session.withScope(`repository:${from}:pull`).send(target, { method: "POST" });
    if (reply.ok) return reply;
    await reply.discard();
  } catch (error) {
    if (!(error instanceof CubbyError) || error.kind === "canceled") throw error;
    debug(`cannot mount ${digest} from ${from}: ${error.message}`);
  }
  return undefined;
}

async function begin(session: Session, path: string, { digest, mountFrom }: Upload): Promise<Reply> {
  const start = `${path}/blobs/uploads/`;
  return (mountFrom && (await tryMount(session, start, digest, mountFrom))) || session.send(start, { method: "POST" });
}

/** The data goes in one PATCH and an empty PUT closes it, as Docker does it: every registry accepts that. */
export async function uploadBlob(
  session: Session,
  path: string,
  name: string,
  upload: Upload,
): Promise<"mounted" | "uploaded"> {
  const accepted = async (reply: Reply, isUnderWay: boolean): Promise<Reply> => {
    if (reply.ok) return reply.discard().then(() => reply);
    const failure = await replyFailure(reply, `push to ${name}`);
    // The registry has forgotten the upload, or holds a part of an earlier try: a fresh one may work.
    const isLost = isUnderWay && (reply.status === 404 || reply.status === 416);
    throw isLost ? new TransientError(failure.code, failure.message, failure) : failure;
  };
  const begun = await accepted(await begin(session, path, upload), false);
  if (begun.status === 201 && upload.mountFrom) return "mounted";
  const headers = { "content-type": "application/octet-stream", "content-length": String(upload.size) };
  const location = begun.resolve(begun.header("location"));
  const sent = await accepted(await session.send(location, { method: "PATCH", headers, body: upload.open }), true);
  const end = sent.header("location") ? sent.resolve(sent.header("location")) : location;
  await accepted(
    await session.send(withParameter(end, `digest=${encodeURIComponent(upload.digest)}`), { method: "PUT" }),
    true,
  );
  return "uploaded";
}
