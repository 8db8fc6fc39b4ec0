// The values that ARG can take: from the command line, from before the first FROM, and those that are always there.
import type { Platform } from "../image/oci.ts";
import { formatPlatform, hostPlatform } from "../image/platform.ts";
import { checkLimit } from "./syntax/limits.ts";

export const PROXY_NAMES = /^(HTTP|HTTPS|FTP|NO|ALL)_PROXY$/i;

function platformArguments(prefix: string, platform: Platform): [string, string][] {
  return [
    [`${prefix}PLATFORM`, formatPlatform(platform)],
    [`${prefix}OS`, platform.os],
    [`${prefix}OSVERSION`, ""],
    [`${prefix}ARCH`, platform.architecture],
    [`${prefix}VARIANT`, platform.variant ?? ""],
  ];
}

export class BuildArguments {
  /** What FROM lines see, and what an ARG without a value takes. */
  readonly globals: Map<string, string>;
  readonly #given: Map<string, string>;
  #expanded = 0;

  constructor(given: ReadonlyMap<string, string>, platform: Platform, targetStage: string) {
    this.#given = new Map(given);
    const automatic = [...platformArguments("BUILD", hostPlatform()), ...platformArguments("TARGET", platform)];
    automatic.push(["TARGETSTAGE", targetStage]);
    this.globals = new Map(automatic.map(([name, value]) => [name, given.get(name) ?? value]));
  }

  /** The value from the command line, which needs no ARG. */
  given(name: string): string | undefined {
    return this.#given.get(name);
  }

  /** Changes or unsets a variable wherever it has a value. */
  replace(name: string, value: string | undefined): void {
    for (const values of [this.#given, this.globals]) {
      if (value === undefined) values.delete(name);
      else if (values.has(name)) values.set(name, value);
    }
  }

  /** The value that `ARG name` or `ARG name=fallback` gives. */
  valueFor(name: string, fallback: (() => string) | undefined): string | undefined {
    return this.#given.get(name) ?? fallback?.() ?? this.globals.get(name);
  }

  /** Counts text that the Dockerfile does not spell out against the limit for the whole build. */
  spend(characters: number): void {
    this.#expanded += characters;
    checkLimit("characters of expanded text in one build", this.#expanded);
  }
}

/** These reach RUN without an ARG, and stay out of the history and the cache. Each has both its spellings. */
export function proxyEnvironment(given: ReadonlyMap<string, string>): string[] {
  const proxies = [...given].filter(([name]) => PROXY_NAMES.test(name));
  const spellings = proxies.flatMap(([name, value]) =>
    [name.toUpperCase(), name.toLowerCase()].map((spelling) => [spelling, value] as const),
  );
  return [...new Map([...spellings, ...proxies])].map(([name, value]) => `${name}=${value}`);
}
