import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { askSupervisor } from "../../runtime/container/control.ts";
import {
  checkName,
  claimName,
  listContainers,
  lockContainers,
  recordContainerEvent,
  releaseName,
  requireContainer,
  writeContainer,
} from "../../runtime/records/containers.ts";

/** A link on the default network is stored by name, and belongs to the container. Gives the ids of those that changed. */
function renameInLinks(before: string, after: string): string[] {
  const isAffected = (link: string): boolean => link.startsWith(`${before}:`);
  const linking = listContainers().filter(({ hostConfig }) => hostConfig.Links?.some(isAffected));
  for (const container of linking) {
    const { hostConfig } = container;
    hostConfig.Links = hostConfig.Links?.map((link) => (isAffected(link) ? after + link.slice(before.length) : link));
    writeContainer(container);
  }
  return linking.map(({ id }) => id);
}

export async function renameContainer(_context: Context, request: { name: string; newName: string }): Promise<void> {
  if (!request.name.trim() || !request.newName.trim())
    throw new CubbyError("BAD_VALUE", "Neither old nor new names may be empty");
  const { id } = requireContainer(request.name);
  const name = checkName(request.newName);
  const changed = [id];
  {
    using _lock = await lockContainers();
    const container = requireContainer(id);
    if (container.name === name)
      throw new CubbyError("SAME_NAME", "Renaming a container with the same name as its current name");
    claimName(name, id);
    writeContainer({ ...container, name });
    changed.push(...renameInLinks(container.name, name));
    releaseName(container.name, id);
    recordContainerEvent({ ...container, name }, "rename", { oldName: `/${container.name}` });
  }
  await Promise.all(changed.map((each) => askSupervisor(each, { op: "reload" })));
}
