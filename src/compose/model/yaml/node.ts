// The tree that every stage reads and returns. It never changes, and each value knows where it was written.
import { CubbyError } from "../../../base/errors.ts";
import { type Scalar, Timestamp } from "./scalars.ts";

export interface Origin {
  file: string;
  line: number;
  /** As in "services.web.ports[0]". */
  key: string;
}

export type Kind = "string" | "integer" | "number" | "boolean" | "null" | "list" | "mapping";
type Value = Scalar | Node[] | Map<string, Node>;

export function errorAt({ file, line, key }: Origin, message: string, hint?: string): CubbyError {
  return new CubbyError("BAD_COMPOSE_FILE", `${file}:${line}: ${key && `${key}: `}${message}`, { hint });
}

export class Node {
  readonly value: Value;
  readonly origin: Origin;

  constructor(value: Value, origin: Origin) {
    this.value = value;
    this.origin = origin;
  }

  get kind(): Kind {
    const { value } = this;
    if (value === null) return "null";
    if (value instanceof Map) return "mapping";
    if (Array.isArray(value)) return "list";
    if (value instanceof Timestamp) return "string";
    return typeof value === "bigint" ? "integer" : (typeof value as Kind);
  }

  get text(): string | undefined {
    return typeof this.value === "string" ? this.value : undefined;
  }

  /** Empty for anything but a list. */
  get items(): Node[] {
    return Array.isArray(this.value) ? this.value : [];
  }

  /** Empty for anything but a mapping. */
  get entries(): [string, Node][] {
    return this.value instanceof Map ? [...this.value] : [];
  }

  get(key: string | number): Node | undefined {
    if (typeof key === "number") return this.items[key];
    return this.value instanceof Map ? this.value.get(key) : undefined;
  }

  /** The node at `path`, or the last one on the way there. */
  nearest(path: readonly (string | number)[]): Node {
    const next = path[0] === undefined ? undefined : this.get(path[0]);
    return next ? next.nearest(path.slice(1)) : this;
  }

  /** Another value in this one's place. It may hold nodes, and its undefined properties are left out. */
  with(value: unknown): Node {
    if (value instanceof Node) return value;
    if (Array.isArray(value))
      return new Node(
        value.map((item) => this.with(item)),
        this.origin,
      );
    if (typeof value !== "object" || value === null || value instanceof Timestamp) {
      return new Node(value as Scalar, this.origin);
    }
    const entries = value instanceof Map ? [...value] : Object.entries(value);
    const defined = entries.filter(([, item]) => item !== undefined);
    return new Node(new Map(defined.map(([key, item]) => [key, this.with(item)])), this.origin);
  }

  /** This mapping with some keys changed. Undefined removes a key. */
  set(changes: Record<string, unknown>): Node {
    return this.with(new Map([...this.entries, ...Object.entries(changes)]));
  }

  /** This mapping with the keys that it lacks. Any other value stays as it is. */
  withDefaults(defaults: Record<string, unknown>): Node {
    return this.kind === "mapping" ? this.with(new Map([...Object.entries(defaults), ...this.entries])) : this;
  }

  /** Changes the value of one key, if it is there. */
  update(key: string, change: (node: Node) => unknown): Node {
    const node = this.get(key);
    return node ? this.set({ [key]: node.with(change(node)) }) : this;
  }

  /** Changes each child. The key of a list's item is "". */
  map(change: (node: Node, key: string) => Node): Node {
    const { value, origin } = this;
    if (value instanceof Map)
      return new Node(new Map([...value].map(([key, node]) => [key, change(node, key)])), origin);
    return Array.isArray(value) ? this.with(value.map((node) => change(node, ""))) : this;
  }

  plain(): unknown {
    if (this.value instanceof Map) return Object.fromEntries(this.entries.map(([key, node]) => [key, node.plain()]));
    return Array.isArray(this.value) ? this.value.map((node) => node.plain()) : this.value;
  }

  /** The same text for equal values. */
  fingerprint(): string {
    if (Array.isArray(this.value)) return `[${this.value.map((node) => node.fingerprint())}]`;
    if (!(this.value instanceof Map)) return this.kind + JSON.stringify(String(this.value));
    return `{${this.entries.map(([key, node]) => JSON.stringify(key) + node.fingerprint()).sort()}}`;
  }

  error(message: string, hint?: string): CubbyError {
    return errorAt(this.origin, message, hint);
  }
}
