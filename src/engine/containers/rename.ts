import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { askSupervisor } from "../../runtime/container/control.ts";
import {
  checkName,
  claimName,
  lockContainers,
  recordContainerEvent,
  releaseName,
  requireContainer,
  writeContainer,
} from "../../runtime/records/containers.ts";

export async function renameContainer(_context: Context, request: { name: string; newName: string }): Promise<void> {
  if (!request.name.trim() || !request.newName.trim())
    throw new CubbyError("BAD_VALUE", "Neither old nor new names may be empty");
  const { id } = requireContainer(request.name);
  const name = checkName(request.newName);
  {
    using _lock = await lockContainers();
    const container = requireContainer(id);
    if (container.name === name)
      throw new CubbyError("SAME_NAME", "Renaming a container with the same name as its current name");
    claimName(name, id);
    writeContainer({ ...container, name });
    releaseName(container.name, id);
    recordContainerEvent({ ...container, name }, "rename", { oldName: `/${container.name}` });
  }
  await askSupervisor(id, { op: "reload" });
}
