// Callbacks and streams cannot be serialized. They are taken out of an operation's arguments, and the worker puts
// its own in their places.

type Path = string[];
export type Callback = (...args: unknown[]) => unknown;

export interface DetachedArguments {
  data: unknown[];
  callbacks: Path[];
  streams: Path[];
}

export function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

export function detachArguments(args: unknown[]): {
  detached: DetachedArguments;
  callbacks: Callback[];
  streams: AsyncIterable<unknown>[];
} {
  const callbacks: [Path, Callback][] = [];
  const streams: [Path, AsyncIterable<unknown>][] = [];
  const copy = (value: unknown, path: Path): unknown => {
    if (typeof value === "function") return void callbacks.push([path, value as Callback]);
    if (isStream(value)) return void streams.push([path, value]);
    if (Array.isArray(value)) return value.map((item, index) => copy(item, [...path, String(index)]));
    if (!value || Object.getPrototypeOf(value) !== Object.prototype) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item, [...path, key])]));
  };
  const data = copy(args, []) as unknown[];
  return {
    detached: { data, callbacks: callbacks.map(([path]) => path), streams: streams.map(([path]) => path) },
    callbacks: callbacks.map(([, callback]) => callback),
    streams: streams.map(([, stream]) => stream),
  };
}

export function attachArguments(
  { data, callbacks, streams }: DetachedArguments,
  callbackAt: (index: number) => Callback,
  streamAt: (index: number) => AsyncIterable<unknown>,
): unknown[] {
  const put = (path: Path, value: unknown): void => {
    const parent = path.slice(0, -1).reduce<object>((outer, key) => Reflect.get(outer, key), data);
    Reflect.set(parent, path.at(-1) as string, value);
  };
  for (const [index, path] of callbacks.entries()) put(path, callbackAt(index));
  for (const [index, path] of streams.entries()) put(path, streamAt(index));
  return data;
}
