// The parameters of a request's URL, read as Docker reads them.
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { boolean, mapOf, objectOf, type Shape, text, texts } from "../../base/shape.ts";
import { parseInteger } from "../../base/values.ts";
import type { Filters } from "../../engine/filters.ts";

const FALSE = /^(|0|no|false|none)$/i;
const PLATFORM = objectOf({ os: text, architecture: text, variant: text });

/** Clients send a filter's values as a list, or as the keys of a map. */
const FILTERS = mapOf((value, path) =>
  Array.isArray(value) ? texts(value, path) : Object.keys(mapOf(boolean)(value, path)),
);

/** `what` names the text in an error. */
export function parseJson(json: string, what: string): unknown {
  try {
    return JSON.parse(json);
  } catch (cause) {
    throw new CubbyError("BAD_VALUE", `invalid JSON in ${what}: ${reasonOf(cause)}`, { cause });
  }
}

/** An empty parameter counts as a missing one. */
export class Query {
  readonly #parameters: URLSearchParams;

  constructor(search: string) {
    this.#parameters = new URLSearchParams(search);
  }

  text(name: string): string | undefined {
    return text(this.#parameters.get(name), name) || undefined;
  }

  required(name: string): string {
    const value = this.text(name);
    if (value) return value;
    throw new CubbyError("BAD_VALUE", `bad parameter: ${name} cannot be empty`);
  }

  all(name: string): string[] {
    return texts(this.#parameters.getAll(name), name).filter(Boolean);
  }

  flag(name: string, byDefault = false): boolean {
    const value = this.#parameters.get(name);
    return value === null ? byDefault : !FALSE.test(value.trim());
  }

  integer(name: string, least?: number, most?: number): number | undefined {
    const value = this.text(name);
    return value === undefined ? undefined : parseInteger(value, name, least, most);
  }

  json<T>(name: string, shape: Shape<T>): T {
    return shape(parseJson(this.text(name) ?? "null", `the parameter ${name}`), name);
  }

  filters(): Filters {
    return this.json("filters", FILTERS);
  }

  /** As OS/ARCH[/VARIANT]. Older endpoints take that form, and newer ones JSON. */
  platform(): string | undefined {
    if (!this.text("platform")?.startsWith("{")) return this.text("platform");
    const { os, architecture, variant } = this.json("platform", PLATFORM);
    return [os, architecture, variant].filter(Boolean).join("/");
  }

  /** The name in the parameter `repository`, with the tag or digest of the parameter "tag" in the place of its own. */
  reference(repository: string): string | undefined {
    const [name, tag] = [this.text(repository), this.text("tag")];
    return name && withTag(name, tag);
  }
}

export function withTag(name: string, tag: string | undefined): string {
  return tag ? `${name.replace(/(:[^:/@]*)?(@.*)?$/, "")}${tag.includes(":") ? "@" : ":"}${tag}` : name;
}
