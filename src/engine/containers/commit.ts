import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { Pacer } from "../../base/pacing.ts";
import { timestamp } from "../../base/units.ts";
import { applyChanges } from "../../build/config-changes.ts";
import { createImage } from "../../image/create.ts";
import { readConfig, recordImageEvent } from "../../image/images.ts";
import { storeLayer } from "../../image/layers/commit.ts";
import { obtainImage } from "../../image/obtain.ts";
import type { RunDefaults } from "../../image/oci.ts";
import { parseReference, type Reference } from "../../image/reference.ts";
import { commandOf } from "../../runtime/records/config.ts";
import { type Container, recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import { rootfsOptions } from "../../runtime/records/rootfs-options.ts";
import { reach } from "../../runtime/rpc/client.ts";
import { changedEntries } from "../../sandbox/rootfs/index.ts";

export interface CommitRequest {
  name: string;
  /** REPOSITORY[:TAG]. Without it the image has no name. */
  reference?: string;
  author?: string;
  comment?: string;
  /** Holds a running container still while its files are read. True by default. */
  pause?: boolean;
  /** Settings that take the place of the container's. Variables, labels, ports and volumes are added to its own. */
  config?: RunDefaults;
  /** Dockerfile instructions, applied after `config`. */
  changes?: string[];
}

function referencesOf({ reference }: CommitRequest): Reference[] {
  const references = reference ? [parseReference(reference)] : [];
  if (!references[0]?.digest) return references;
  throw new CubbyError("BAD_REFERENCE", "cannot commit to a digest reference", { hint: "Give a tag." });
}

/** An empty value in `given` counts as none, since API clients send every field. */
function overlaid(own: RunDefaults, given: RunDefaults): RunDefaults {
  const nameOf = (entry: string): string => entry.replace(/=.*/s, "");
  const names = new Set(given.Env?.map(nameOf));
  return {
    User: given.User || own.User,
    Env: [...(given.Env ?? []), ...(own.Env ?? []).filter((entry) => !names.has(nameOf(entry)))],
    Entrypoint: given.Entrypoint ?? own.Entrypoint,
    Cmd: given.Cmd?.length || given.Entrypoint?.length ? given.Cmd : own.Cmd,
    WorkingDir: given.WorkingDir || own.WorkingDir,
    Labels: given.Labels ? { ...own.Labels, ...given.Labels } : own.Labels,
    ExposedPorts: given.ExposedPorts ? { ...own.ExposedPorts, ...given.ExposedPorts } : own.ExposedPorts,
    Volumes: given.Volumes ? { ...own.Volumes, ...given.Volumes } : own.Volumes,
    StopSignal: given.StopSignal || own.StopSignal,
    Healthcheck: given.Healthcheck ? { ...own.Healthcheck, ...given.Healthcheck } : own.Healthcheck,
    Shell: given.Shell ?? own.Shell,
    OnBuild: given.OnBuild ?? undefined,
  };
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
export async function commitContainer(context: Context, request: CommitRequest): Promise<{ Id: string }> {
  const { author, comment, changes = [], pause = true } = request;
  const references = referencesOf(request);
  const container = requireContainer(request.name);
  const base = await obtainImage(context, container.imageId, { pull: "never" });
  const { rootfs: _, ...baseConfig } = readConfig(base);
  let config = runDefaults(container, baseConfig.config ?? {});
  if (request.config) config = overlaid(config, request.config);
  if (changes.length > 0) config = applyChanges(config, changes);

  // A stopped container is held by its lock, so that it is neither started nor removed meanwhile.
  using reached = await reach(container.id, context.signal);
  requireContainer(container.id);
  const holder = pause ? reached.supervisor : undefined;
  await holder?.ask({ op: "hold" });
  const entries = await changedEntries(rootfsOptions(container));
  const layer = await storeLayer(context, new Pacer(context.signal).through(entries));
  await holder?.channel.endWriting();
  await holder?.receive();

  const created = timestamp();
  const entry = { created, created_by: commandOf(container.config).join(" "), author, comment };
  const history = [...(baseConfig.history ?? base.layers.map(() => ({}))), entry];
  const origin = { parent: base.id, container: container.id, container_config: container.config };
  const image = await createImage(
    context,
    { ...baseConfig, created, author, config, history, ...origin },
    [...base.layers, layer],
    references,
  );
  recordImageEvent("create", image.id);
  recordContainerEvent(container, "commit", { comment: comment ?? "", imageID: image.id });
  return { Id: image.id };
}
