import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import { type Container, listContainers as listRecords } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import type { Filters } from "../filters.ts";
import type { Row } from "./list-filters.ts";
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

async function selectRecords(
  records: Container[],
  { limit = 0, filters = {}, ...request }: ListRequest,
): Promise<Row[]> {
  const all = request.all || limit > 0 || Boolean(filters.status?.length);
  const matches =
    Object.keys(filters).length > 0 ? await (await import("./list-filters.ts")).containerFilter(filters) : () => true;
  return records
    .map((container) => ({ container, state: readState(container.id) }))
    .filter((row) => (all || isActive(row.state)) && matches(row))
    .slice(0, limit > 0 ? limit : undefined);
}

/** Newest first. */
export async function listContainers(context: Context, request: ListRequest = {}): Promise<ContainerSummary[]> {
  const records = listRecords();
  const rows = await selectRecords(records, request);
  const summarize = summarizer(records);
  if (!request.size) return rows.map(({ container, state }) => summarize(container, state));
  const { containerSize } = await import("../../runtime/container/size.ts");
  const summaries: ContainerSummary[] = [];
  for await (const { container, state } of new Pacer(context.signal).through(rows))
    summaries.push({ ...summarize(container, state), ...(await containerSize(container, context.signal)) });
  return summaries;
}

/** The same list, at less cost. */
export async function listContainerIds(_context: Context, request: Omit<ListRequest, "size"> = {}): Promise<string[]> {
  return (await selectRecords(listRecords(), request)).map(({ container }) => container.id);
}
