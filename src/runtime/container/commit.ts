import type { Context } from "../../base/context.ts";
import { timestamp } from "../../base/units.ts";
import { createImage } from "../../image/create.ts";
import { type Image, readConfig } from "../../image/images.ts";
import { storeLayer } from "../../image/layers/commit.ts";
import { obtainImage } from "../../image/obtain.ts";
import type { RunDefaults } from "../../image/oci.ts";
import type { Reference } from "../../image/reference.ts";
import { changedEntries } from "../../sandbox/rootfs/index.ts";
import { commandOf } from "../records/config.ts";
import { type Container, recordContainerEvent, requireContainer } from "../records/containers.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";
import { reach } from "../rpc/client.ts";

export interface CommitOptions {
  references: Reference[];
  author?: string;
  comment?: string;
  /** Holds a running container still while its files are read. */
  pause: boolean;
  change(config: RunDefaults): RunDefaults;
}

function runDefaults({ config }: Container, image: RunDefaults): RunDefaults {
  const { User, Env, Entrypoint, Cmd, WorkingDir, Labels, ExposedPorts, Volumes, StopSignal, Healthcheck } = config;
  const set = Env?.filter((entry) => entry.includes("="));
  return {
    User,
    Env: set,
    Entrypoint,
    Cmd,
    WorkingDir,
    Labels,
    ExposedPorts,
    Volumes,
    StopSignal,
    Healthcheck,
    Shell: image.Shell,
  };
}

/** Runs inside the user namespace. */
export async function commitContainer(context: Context, container: Container, options: CommitOptions): Promise<Image> {
  const { author, comment } = options;
  const base = await obtainImage(context, container.imageId, { pull: "never" });
  const { rootfs: _, ...baseConfig } = readConfig(base);
  const config = options.change(runDefaults(container, baseConfig.config ?? {}));

  // A stopped container is held by its lock, so that it is neither started nor removed meanwhile.
  using reached = await reach(container.id);
  requireContainer(container.id);
  const holder = options.pause ? reached.supervisor : undefined;
  await holder?.ask({ op: "hold" });
  const layer = await storeLayer(context, await changedEntries(rootfsOptions(container)));
  await holder?.channel.endWriting();
  await holder?.receive();

  const created = timestamp();
  const entry = { created, created_by: commandOf(container.config).join(" "), author, comment };
  const history = [...(baseConfig.history ?? base.layers.map(() => ({}))), entry];
  const image = await createImage(
    context,
    { ...baseConfig, created, author, config, history },
    [...base.layers, layer],
    options.references,
  );
  recordContainerEvent(container, "commit", { comment: comment ?? "", imageID: image.id });
  return image;
}
