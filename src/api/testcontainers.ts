// Does the work of Testcontainers' reaper, Ryuk, for a command that has a server to itself.
import { type Context, withContext } from "../base/context.ts";
import { kindOf } from "../base/errors.ts";
import { listContainerIds } from "../engine/containers/list.ts";
import { removeContainer } from "../engine/containers/remove.ts";
import { listImages } from "../engine/images/list.ts";
import { removeImage } from "../engine/images/remove.ts";
import { pruneNetworks } from "../engine/networks/remove.ts";
import { pruneVolumes } from "../engine/volumes/remove.ts";

/** Each language's library puts one of these on what is to go when its tests end. */
const SESSION_LABELS = ["org.testcontainers.session-id", "org.testcontainers.sessionId"];

async function removeLabelled(context: Context, label: string, onError: (error: unknown) => void): Promise<void> {
  const filters = { label: [label] };
  const containers = await listContainerIds(context, { all: true, filters });
  await Promise.all(
    containers.map((name) => removeContainer(context, { name, force: true, volumes: true }).catch(onError)),
  );
  await pruneNetworks(context, { filters });
  await pruneVolumes(context, { filters: { ...filters, all: ["true"] } });
  for (const { Id } of await listImages(context, { filters }))
    await removeImage(context, { name: Id, force: true }).catch(onError);
}

export class TestSessions {
  readonly #labels = new Set<string>();

  note(labels: Record<string, string> | null | undefined): void {
    for (const key of SESSION_LABELS) if (labels?.[key]) this.#labels.add(`${key}=${labels[key]}`);
  }

  async removeAll(onFailure: (error: unknown) => void): Promise<void> {
    const onError = (error: unknown): void => (kindOf(error) === "not-found" ? undefined : onFailure(error));
    for (const label of this.#labels)
      await withContext({}, (context) => removeLabelled(context, label, onError)).catch(onError);
  }
}
