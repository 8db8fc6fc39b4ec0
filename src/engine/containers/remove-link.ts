import { CubbyError } from "../../base/errors.ts";
import { askSupervisor } from "../../runtime/container/control.ts";
import { noSuchContainer, requireContainer, updateContainer } from "../../runtime/records/containers.ts";

/** Undoes a --link on the default network. A running container loses the host name, and keeps the variables. */
export async function removeLink(path: string): Promise<void> {
  const [name = "", alias] = path.replace(/^\//, "").split("/");
  const { id } = requireContainer(name);
  if (!alias)
    throw new CubbyError("CONFLICT", "Conflict, cannot remove the default link name of the container", {
      hint: "Give CONTAINER/ALIAS.",
    });
  await updateContainer(id, ({ hostConfig }) => {
    const { Links = [] } = hostConfig;
    const kept = Links.filter((link) => !link.endsWith(`:${alias}`));
    if (kept.length === Links.length) throw noSuchContainer(path);
    hostConfig.Links = kept.length > 0 ? kept : undefined;
  });
  await askSupervisor(id, { op: "reload" });
}
