import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { isIndex } from "../../image/manifest.ts";
import { findList, indexOf, memberKey } from "../../image/manifest-lists.ts";
import { MEDIA_TYPE } from "../../image/oci.ts";
import { fullName, parseReference, type Reference, withDefaultTag } from "../../image/reference.ts";
import { allowInsecure } from "../../image/registry/settings.ts";
import { fetchManifest, fetchPlatformManifests } from "../../image/remote-manifests.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { INSECURE_FLAG } from "./insecure.ts";

async function inDetail(context: Context, reference: Reference): Promise<object | undefined> {
  const { top, manifests } = await fetchPlatformManifests(context, reference);
  const isList = isIndex(top.content);
  const details = manifests.map(({ descriptor, platform, bytes, content }) => ({
    Ref: fullName({ ...withDefaultTag(reference), ...(isList && { digest: descriptor.digest }) }),
    Descriptor: { ...descriptor, platform },
    Raw: bytes.toString("base64"),
    [descriptor.mediaType === MEDIA_TYPE.dockerManifest ? "SchemaV2Manifest" : "OCIManifest"]: content,
  }));
  return isList ? details : details[0];
}

export const command = defineCommand({
  summary: "Show a manifest or a list of manifests",
  usage: "[MANIFEST_LIST] MANIFEST",
  example: "manifest inspect debian:bookworm",
  args: [1, 2],
  flags: {
    insecure: INSECURE_FLAG,
    verbose: { type: "boolean", short: "v", help: "Show each platform's manifest and digest" },
  },
  async run({ insecure, verbose }, names, context) {
    const [first, member] = names.map(parseReference) as [Reference, Reference?];
    const local = findList(first);
    if (member && !local?.[memberKey(member)])
      throw new CubbyError("NO_SUCH_MANIFEST", `No such manifest: ${names[1]} in the local list ${names[0]}`);
    const wanted = local && !member ? Object.keys(local).map(parseReference) : [member ?? first];
    if (insecure) allowInsecure(context, wanted);
    const show = (value: unknown): void => print(JSON.stringify(value, null, "\t"));
    if (local && !member)
      show(verbose ? (await Promise.all(wanted.map((one) => inDetail(context, one)))).flat() : indexOf(local));
    else
      show(
        verbose ? await inDetail(context, member ?? first) : (await fetchManifest(context, member ?? first)).content,
      );
  },
});
