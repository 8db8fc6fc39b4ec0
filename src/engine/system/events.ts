import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { parseTime } from "../../base/time.ts";
import { EventReader } from "../../store/event-reader.ts";
import type { StoreEvent } from "../../store/events.ts";
import { compileFilters, type Filters, type FilterTests, hasLabel } from "../filters.ts";

export interface EventsRequest {
  /** Each is a Unix time, a date, or a duration before now. With neither, only new events come. */
  since?: string;
  until?: string;
  filters?: Filters;
}

export interface EventMessage {
  /** These three are the older names, which containers and images still have. */
  status?: string;
  id?: string;
  from?: string;
  Type: StoreEvent["type"];
  Action: string;
  Actor: { ID: string; Attributes: Record<string, string> };
  scope: "local";
  time: bigint;
  timeNano: bigint;
}

function about(type: StoreEvent["type"]): FilterTests<StoreEvent>[string] {
  return (value) => (event) => event.type === type && (event.id.startsWith(value) || event.attributes.name === value);
}

const FILTERS: FilterTests<StoreEvent> = {
  container: about("container"),
  network: about("network"),
  volume: about("volume"),
  image: (value) => (event) => {
    const name = (event.type === "image" ? event.attributes.name : event.attributes.image) ?? "";
    return [event.id, name, name.replace(/:[\w.-]+$/, "")].includes(value);
  },
  // "health_status" also finds "health_status: healthy".
  event: (value) => (event) => event.action === value || event.action.startsWith(`${value}: `),
  label: (value) => (event) => hasLabel(event.attributes, value),
  scope: (value) => () => value === "local",
  type: (value) => (event) => event.type === value,
};

function describeEvent({ type, action, id, attributes, timeNano }: StoreEvent): EventMessage {
  const older = (type === "container" || type === "image") && { status: action, id, from: attributes.image };
  const time = BigInt(timeNano);
  const Actor = { ID: id, Attributes: attributes };
  return { ...older, Type: type, Action: action, Actor, scope: "local", time: time / 1_000_000_000n, timeNano: time };
}

const listeners = new Set<EventReader>();

/** How many streams of events this process is serving. */
export function listenerCount(): number {
  return listeners.size;
}

/**
 * Checks the request and subscribes before it returns, so no later event is missed. The stream ends at `until`, and
 * throws when the context is cancelled.
 */
export function streamEvents(context: Context, request: EventsRequest = {}): AsyncGenerator<EventMessage> {
  const [since, until] = [request.since, request.until].map((text) => (text === undefined ? text : parseTime(text)));
  if (since !== undefined && until !== undefined && since > until) {
    const message = `\`since\` time (${request.since}) cannot be after \`until\` time (${request.until})`;
    throw new CubbyError("BAD_VALUE", message, { hint: "Swap them." });
  }
  const passes = compileFilters(request.filters, FILTERS);
  const reader = context.resources.use(new EventReader(since === undefined && until === undefined ? "end" : "start"));
  async function* messages(): AsyncGenerator<EventMessage> {
    using _reader = reader;
    listeners.add(reader);
    using _listening = { [Symbol.dispose]: () => void listeners.delete(reader) };
    for await (const event of reader.follow(context.signal, until)) {
      const time = BigInt(event.timeNano);
      if (time >= (since ?? time) && time <= (until ?? time) && passes(event)) yield describeEvent(event);
    }
  }
  return messages();
}
