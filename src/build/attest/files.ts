// Attestations beside exported files. Their subjects are those files.
import { CubbyError } from "../../base/errors.ts";
import { nowNs } from "../../base/units.ts";
import { measure } from "../../image/digest.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { walkTree } from "../../image/tar/walk.ts";
import type { Root } from "../../sys/root.ts";
import type { Session } from "../session.ts";
import { type Attestations, type DigestSet, digestSet, type Subject, statementOf } from "./statements.ts";

async function subjectsIn({ pacer }: Session, root: Root): Promise<Subject[]> {
  const digests = new Map<string, DigestSet>();
  for await (const { path, kind, content = [], target = "" } of pacer.through(walkTree(root.fd, ".", ""))) {
    const linked = kind === "hardlink" ? digests.get(target) : undefined;
    const digest = kind === "file" ? digestSet((await measure(content)).digest) : linked;
    if (digest) digests.set(path, digest);
  }
  return [...digests].map(([name, digest]) => ({ name, digest }));
}

/** `suffix` goes before the extension of each name. */
export async function attestationFiles(
  session: Session,
  attestations: Attestations,
  root: Root,
  suffix: string,
): Promise<Entry[]> {
  const wanted = attestations().filter(({ fileName }) => fileName);
  const subjects = wanted.length > 0 ? await subjectsIn(session, root) : [];
  const mtimeNs = session.latestNs ?? nowNs();
  const paths = new Set<string>();
  return wanted.map((attestation) => {
    const path = (attestation.fileName as string).replace(/(\.[^.]*)?$/, `${suffix}$&`);
    if (paths.has(path) || root.stat(path, "nofollow")) {
      throw new CubbyError(
        "OUTPUT_FAILED",
        `cannot write the attestation ${path}: the result has a file of that name`,
        {
          hint: "Rename that file, or name the provenance with filename=.",
        },
      );
    }
    paths.add(path);
    const bytes = Buffer.from(JSON.stringify(statementOf(attestation, subjects), null, 2));
    return { path, kind: "file", mode: 0o600, uid: 0, gid: 0, mtimeNs, size: bytes.length, content: [bytes] };
  });
}
