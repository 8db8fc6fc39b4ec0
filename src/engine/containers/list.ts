import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import { listContainers as listRecords } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import type { Filters } from "../filters.ts";
import { type ContainerSummary, summarizer } from "./summary.ts";

export interface ListRequest {
  /** Also those that are not running. A limit or a filter by status implies it. */
  all?: boolean;
  /** Only this many of the newest, if it is above 0. */
  limit?: number;
  /** Measures their files, which is exact only inside the user namespace. */
  size?: boolean;
  filters?: Filters;
}

/** Newest first. */
export async function listContainers(context: Context, request: ListRequest = {}): Promise<ContainerSummary[]> {
  const { limit = 0, filters = {} } = request;
  const all = request.all || limit > 0 || Boolean(filters.status?.length);
  const matches =
    Object.keys(filters).length > 0 ? await (await import("./list-filters.ts")).containerFilter(filters) : () => true;
  const measure = request.size ? (await import("../../runtime/container/size.ts")).containerSize : undefined;
  const summarize = summarizer();
  const pacer = new Pacer(context.signal);
  const summaries: ContainerSummary[] = [];
  for (const container of listRecords()) {
    if (pacer.isDue) await pacer.pause();
    const state = readState(container.id);
    if (!(all || isActive(state)) || !matches({ container, state })) continue;
    const summary = summarize(container, state);
    if (measure) Object.assign(summary, await measure(container, context.signal));
    if (summaries.push(summary) === limit) break;
  }
  return summaries;
}
