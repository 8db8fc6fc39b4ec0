import type { Exchange } from "./exchange.ts";

/** What it gives is sent as JSON, unless it has begun the response itself. */
export type Handler = (exchange: Exchange) => unknown;

export interface RouteOptions {
  /** Of a success. 200 by default. */
  status?: number;
  /** The work goes on if the client leaves, as when a container removes itself. */
  outlivesClient?: boolean;
  /** The connection carries a process's streams afterwards, with or without an Upgrade header. */
  hijacks?: boolean;
}

export interface Route extends RouteOptions {
  pattern: RegExp;
  handle: Handler;
}

/** `line` is a regular expression such as "GET /images/{name}/json". A name may hold slashes. */
export function route(line: string, handle: Handler, options: RouteOptions = {}): Route {
  return { pattern: new RegExp(`^${line.replace("{name}", "(?<name>.+)")}$`, "s"), handle, ...options };
}

export const CREATED = { status: 201 };
export const NO_CONTENT = { status: 204 };
