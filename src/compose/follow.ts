// Follows the output and the exits of a project's containers, through restarts and replacements.
import { addAbortListener } from "node:events";
import { nowNs } from "../base/units.ts";
import { inspectContainer } from "../engine/containers/inspect.ts";
import { type EventMessage, streamEvents } from "../engine/system/events.ts";
import { isActive, type ListedContainer, projectContainers, type ServiceContainer } from "./containers.ts";
import { LABEL, projectFilter } from "./labels.ts";
import { LogReader, type OutputListener, type ReadOptions } from "./log-reader.ts";
import { type Session, withSignal } from "./session.ts";
import { unlessGone } from "./stop.ts";

export interface FollowOptions extends ReadOptions {
  listener: OutputListener;
  /** Whether to pass on this container's output. */
  shows(container: ServiceContainer): boolean;
  /** Called as soon as any of the project's containers exits. */
  onExit?(container: ServiceContainer, exitCode: number): void;
}

/** A supervisor that is killed records no event. */
const POLL_MS = 1000;

function containerOf({ Actor: { ID, Attributes } }: EventMessage): ServiceContainer {
  const { name = "", [LABEL.service]: service = "", [LABEL.number]: number, [LABEL.oneOff]: oneOff } = Attributes;
  return { id: ID, name, service, number: Number(number) || 0, isOneOff: oneOff === "True", state: "running" };
}

/** Another command's `up` starts a replacement only after the old container has exited. */
function isActiveOrReplacing(container: ListedContainer): boolean {
  return isActive(container) || (container.state === "created" && LABEL.replaced in container.summary.Labels);
}

/** It misses nothing that happens after it is made. */
export class Follower implements Disposable {
  readonly #session: Session;
  readonly #options: FollowOptions;
  readonly #ended = new AbortController();
  readonly #readers = new Map<string, LogReader>();
  /** In milliseconds, as is the time of each container's last exit. */
  readonly #begun = Date.now();
  readonly #exitTimes = new Map<string, number>();
  #wake = (_reason?: unknown): void => {};

  constructor(session: Session, options: FollowOptions) {
    this.#session = withSignal(session, this.#ended.signal);
    this.#options = options;
    const filters = { label: [...projectFilter(session.project.name).label, LABEL.hash], event: ["start", "die"] };
    this.#listen(streamEvents(this.#session.context, { filters })).catch(() => {}); // it ends by being cancelled
  }

  /** For a container that existed before. */
  add(container: ServiceContainer): void {
    this.#readerOf(container, this.#options)?.started();
  }

  #readerOf(container: ServiceContainer, options: ReadOptions): LogReader | undefined {
    const { listener, shows } = this.#options;
    if (shows(container) && !this.#readers.has(container.id))
      this.#readers.set(container.id, new LogReader(this.#session, container, listener, options));
    return this.#readers.get(container.id);
  }

  async #listen(events: AsyncIterable<EventMessage>): Promise<void> {
    const options = { ...this.#options, tail: undefined, since: nowNs() };
    for await (const event of events) {
      const container = containerOf(event);
      const reader = this.#readerOf(container, options);
      if (event.Action === "start") {
        reader?.started();
        continue;
      }
      const exitCode = Number(event.Actor.Attributes.exitCode);
      this.#exitTimes.set(container.id, Number(event.timeNano / 1_000_000n));
      reader?.exited(exitCode, event.timeNano);
      this.#options.onExit?.(container, exitCode);
      this.#wake();
    }
  }

  /** The state changes before the event is recorded, and that takes a moment to arrive. */
  async #isExitPending({ id, state }: ServiceContainer): Promise<boolean> {
    const details =
      state === "exited" && (await inspectContainer(this.#session.context, { name: id }).catch(unlessGone));
    return details ? Date.parse(details.State.FinishedAt) > (this.#exitTimes.get(id) ?? this.#begun) : false;
  }

  /** Resolves when none of the chosen containers is live, and all their output has been passed on. */
  async untilStopped(
    chosen: (container: ServiceContainer) => boolean,
    { isLive = isActiveOrReplacing, signal = this.#ended.signal } = {},
  ): Promise<void> {
    const { context, project } = this.#session;
    for (let wasOver = false; ; ) {
      const woken = Promise.withResolvers<unknown>();
      this.#wake = woken.resolve;
      const containers = (await projectContainers(context, project.name)).filter(chosen);
      const isOver = !containers.some(isLive);
      const pending = isOver && !wasOver ? await Promise.all(containers.map((one) => this.#isExitPending(one))) : [];
      if (isOver && !pending.includes(true))
        return void (await Promise.all(containers.map(({ id }) => this.#readers.get(id)?.drained())));
      using _timer = setTimeout(woken.resolve, POLL_MS, "timeout");
      using _listener = addAbortListener(signal, woken.resolve);
      wasOver = (await woken.promise) === "timeout" && isOver;
      signal.throwIfAborted();
    }
  }

  [Symbol.dispose](): void {
    this.#ended.abort();
  }
}
