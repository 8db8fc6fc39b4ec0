import { CubbyError } from "../../base/errors.ts";
import {
  checkName,
  claimName,
  lockContainers,
  recordContainerEvent,
  releaseName,
  requireContainer,
  writeContainer,
} from "../records/containers.ts";
import { askSupervisor } from "./control.ts";

export async function renameContainer(id: string, newName: string): Promise<void> {
  const name = checkName(newName);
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
