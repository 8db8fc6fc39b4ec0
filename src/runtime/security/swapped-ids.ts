// keep-id without emulation. A user namespace inside the store's swaps root with the caller's number, for all files.
// It serves containers of earlier versions, whose files have their owners by it, and hosts that allow no emulation.
import { sandboxBackend } from "../../sandbox/select.ts";
import type { Owner } from "../../store/ownership.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { currentIdMap, type IdMap, type IdRange } from "../../sys/id-map.ts";
import type { Container } from "../records/containers.ts";
import { keptId } from "./keep-id.ts";

/** Root goes to the id that `kept` leaves free or, when `kept` lies beyond all of them, to the last. */
function swapped(available: IdRange[], kept: number): IdRange[] {
  const last = Math.max(...available.map(({ inside, count }) => inside + count - 1));
  const root = Math.min(kept, last);
  const unchanged = (from: number, to: number): IdRange[] =>
    available.flatMap(({ inside, count }) => {
      const [start, end] = [Math.max(from, inside), Math.min(to, inside + count)];
      return start < end ? [{ inside: start, outside: start, count: end - start }] : [];
    });
  return [
    { inside: kept, outside: 0, count: 1 },
    ...(root > 0 ? [{ inside: 0, outside: root, count: 1 }] : []),
    ...unchanged(1, root),
    ...unchanged(root + 1, last + 1),
  ];
}

/** The map of the container's own user namespace, if it needs one. "Outside" is the store's. */
export async function swappedIdMap({ hostConfig, callerIds }: Container): Promise<IdMap | undefined> {
  const kept: Owner | undefined = callerIds ?? keptId(hostConfig.UsernsMode);
  if (!kept || (kept.uid === 0 && kept.gid === 0) || !isInUserNamespace()) return undefined;
  if (callerIds && (await sandboxBackend().canEmulateIds())) return undefined;
  const { uids, gids } = currentIdMap();
  return { uids: swapped(uids, kept.uid), gids: swapped(gids, kept.gid) };
}
