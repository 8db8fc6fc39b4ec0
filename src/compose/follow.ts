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
    if (isActive(container) && !this.#exitTimes.has(container.id)) this.#exitTimes.set(container.id, 0);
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
      this.#exited(container, Number(event.Actor.Attributes.exitCode), event.timeNano);
    }
  }

  #exited(container: ServiceContainer, exitCode: number, time: bigint): void {
    this.#exitTimes.set(container.id, Number(time / 1_000_000n));
    this.#readers.get(container.id)?.exited(exitCode, time);
    this.#options.onExit?.(container, exitCode);
    this.#wake();
  }

  /** The state changes before the event is recorded, and that takes a moment to arrive. */
  async #unseenExits(containers: ServiceContainer[]): Promise<[ServiceContainer, number][]> {
    const exits: [ServiceContainer, number][] = [];
    for (const container of containers.filter(({ state }) => state === "exited")) {
      const state = (await inspectContainer(this.#session.context, { name: container.id }).catch(unlessGone))?.State;
      if (state && Date.parse(state.FinishedAt) > (this.#exitTimes.get(container.id) ?? this.#begun))
        exits.push([container, state.ExitCode]);
    }
    return exits;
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
      const unseen = isOver ? await this.#unseenExits(containers) : [];
      if (wasOver) for (const [container, exitCode] of unseen) this.#exited(container, exitCode, nowNs());
      if (isOver && (wasOver || unseen.length === 0))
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
