// --list
import type { Definitions } from "../../../bake/target.ts";
import type { VariableSummary } from "../../../bake/variables.ts";
import { encodeJson } from "../../../base/template/json.ts";
import { Fields } from "../../cli/fields.ts";
import { print } from "../../cli/output.ts";

const TAB_WIDTH = 8;

const byName = (one: { name: string }, other: { name: string }): number =>
  Number(one.name > other.name) - Number(one.name < other.name);

/** buildx lines up these columns with tabs. */
function printTable(rows: string[][]): void {
  const tabsIn = (cell = "") => Math.floor([...cell].length / TAB_WIDTH);
  const widths = rows[0]?.map((_, column) => 1 + Math.max(...rows.map((row) => tabsIn(row[column])))) ?? [];
  const padded = (cell: string, column: number) => cell + "\t".repeat((widths[column] ?? 0) - tabsIn(cell));
  for (const row of rows) print(row.slice(0, -1).map(padded).join("") + row.at(-1));
}

/** A name that starts with _ is one that other targets only inherit from. */
function targetSummaries({ targets, groups }: Definitions): { name: string; description?: string; group?: true }[] {
  const ofGroups = [...groups].map(([name, { description, targets }]) => {
    const members = targets.toSorted().join(", ");
    const text = description && members ? `${description} (${members})` : description || members;
    return { name, description: text || undefined, group: true as const };
  });
  const ofTargets = [...targets].map(([name, { description }]) => ({ name, description: description || undefined }));
  return [...ofTargets, ...ofGroups].filter(({ name }) => !name.startsWith("_")).sort(byName);
}

export function printList(text: string, definitions: Definitions & { variables: VariableSummary[] }): void {
  const fields = new Fields("--list", text.includes("=") ? text : `type=${text}`);
  fields.allow(["type", "format"]);
  const isOfTargets = fields.choice("type", ["targets", "variables"]) === "targets";
  const [targets, variables] = [targetSummaries(definitions), definitions.variables.toSorted(byName)];
  if (fields.choice("format", ["table", "json"], "table") === "json") {
    print(encodeJson(isOfTargets ? targets : variables, { indent: 2, escapeHtml: true }));
  } else if (isOfTargets) {
    printTable([["TARGET", "DESCRIPTION"], ...targets.map(({ name, description = "" }) => [name, description])]);
  } else {
    const rows = variables.map(({ name, type = "", value = "<null>", description = "" }) => [
      name,
      type,
      value,
      description,
    ]);
    printTable([["VARIABLE", "TYPE", "VALUE", "DESCRIPTION"], ...rows]);
  }
}
