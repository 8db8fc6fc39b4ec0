import type { Context } from "../../base/context.ts";
import { walkTree } from "../../image/tar/walk.ts";
import { writeTar } from "../../image/tar/write.ts";
import { recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import { rootfsOptions } from "../../runtime/records/rootfs-options.ts";
import { viewRootfs } from "../../sandbox/rootfs/index.ts";
import { streamIn } from "../streams.ts";

/** The container's own files as a tar archive, without its volumes. Runs inside the user namespace. */
export function exportContainer(context: Context, { name }: { name: string }): AsyncIterable<Buffer> {
  const container = requireContainer(name);
  return streamIn(context, async function* () {
    using root = await viewRootfs(rootfsOptions(container));
    yield* writeTar(walkTree(root.fd, ".", "").filter((entry) => entry.path !== ""));
    recordContainerEvent(container, "export");
  });
}
