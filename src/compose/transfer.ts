// Pulling and pushing the images of a project.
import { warn } from "../base/diagnostics.ts";
import { reasonOf } from "../base/errors.ts";
import { formatSize } from "../base/units.ts";
import { pullImage } from "../engine/images/pull.ts";
import { pushImage } from "../engine/images/push.ts";
import type { TransferListener } from "../image/transfer-events.ts";
import { settleAll } from "./concurrency.ts";
import { findImage, isPullDue, type WantedImage, wantedImages } from "./images.ts";
import { type Session, step } from "./session.ts";

/** Sums up the layers of one image in its line. */
function byteCounter({ report }: Session, id: string, text: string): TransferListener {
  const layers = new Map<string, { current: number; total: number }>();
  return ({ id: layer, status, progress }) => {
    if (status.startsWith("Retrying")) report({ id, status: "Working", text, details: status });
    if (!layer || !progress || status === "Extracting") return;
    const sum = (field: "current" | "total") => formatSize(layers.values().reduce((all, one) => all + one[field], 0));
    layers.set(layer, progress);
    report({ id, status: "Working", text, details: `${sum("current")} / ${sum("total")}`, isTransient: true });
  };
}

export async function pullWanted(session: Session, { name, platform }: WantedImage, quiet = false): Promise<void> {
  const id = `Image ${name}`;
  await step(session, id, ["Pulling", "Pulled"], () =>
    pullImage(session.context, { name, platform }, quiet ? undefined : byteCounter(session, id, "Pulling")),
  );
}

export interface PullOptions {
  policy?: string;
  ignoreBuildable?: boolean;
  ignoreFailures?: boolean;
}

/** Unlike `up`, it pulls an image that is there already, unless a policy says otherwise. */
async function reasonToSkip(session: Session, image: WantedImage, options: PullOptions): Promise<string | undefined> {
  const { name, service, policy, builder, isPullable } = image;
  if (!isPullable) return "No image to be pulled";
  if (policy === "never" || policy === "build") return `Its pull policy is ${policy}`;
  if (builder && options.ignoreBuildable) return "Image can be built";
  const isLatest = policy === "missing" && !/[:@](?!latest$)[^/]*$/.test(name);
  if (isLatest || !(options.policy ?? service.pull_policy)) return undefined;
  return isPullDue(image, await findImage(session, name, image.platform))
    ? undefined
    : "Image is already present locally";
}

export async function pullServices(session: Session, options: PullOptions): Promise<void> {
  const pull = async (image: WantedImage): Promise<void> => {
    const details = await reasonToSkip(session, image, options);
    if (details) return session.report({ id: `Image ${image.name}`, status: "Done", text: "Skipped", details });
    await pullWanted(session, image).catch((error: unknown) => {
      session.context.signal.throwIfAborted();
      if (image.builder) warn(`${image.name} must be built, with 'cubby compose build': ${reasonOf(error)}`);
      else if (options.ignoreFailures) warn(`${image.name} was not pulled: ${reasonOf(error)}`);
      else throw error;
    });
  };
  await settleAll(wantedImages(session, options.policy).map(pull));
}

/** Only an image that the project both builds and names is its own to push. */
export async function pushServices(session: Session, ignoreFailures = false): Promise<void> {
  const names = Object.values(session.project.services).flatMap(({ name, image, build }) => {
    if (build && image) return [image, ...(build.tags ?? [])];
    session.report({ id: name, status: "Done", text: "Skipped" });
    return [];
  });
  const push = (name: string): Promise<unknown> => {
    const id = `Image ${name}`;
    const send = () => pushImage(session.context, { name }, byteCounter(session, id, "Pushing"));
    return step(session, id, ["Pushing", "Pushed"], send).catch((error: unknown) => {
      if (!ignoreFailures || session.context.signal.aborted) throw error;
      warn(`${name} was not pushed: ${reasonOf(error)}`);
    });
  };
  await settleAll([...new Set(names)].map(push));
}
