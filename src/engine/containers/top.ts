import type { Context } from "../../base/context.ts";
import { recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import { processTable } from "./top/process-table.ts";
import { parseLayout } from "./top/ps-arguments.ts";

export interface ProcessList {
  Titles: string[];
  /** A cell for each title. */
  Processes: string[][];
}

/** `psArgs` are options of ps, with spaces between them. Runs inside the user namespace. */
export async function topContainer(
  _context: Context,
  { name, psArgs = "" }: { name: string; psArgs?: string },
): Promise<ProcessList> {
  const container = requireContainer(name);
  const { columns, compare } = parseLayout(psArgs);
  const rows = (await processTable(container)).sort(compare);
  recordContainerEvent(container, "top");
  return {
    Titles: columns.map(([title]) => title),
    Processes: rows.map((row) => columns.map(([, cell]) => String(cell(row)))),
  };
}
