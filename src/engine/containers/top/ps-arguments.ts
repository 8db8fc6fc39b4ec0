// The options of ps that choose and order columns. Those that choose processes change nothing: all are shown.

import { CubbyError } from "../../../base/errors.ts";
import { splitPair } from "../../../base/values.ts";
import { COLUMN_BY_NAME, type Column } from "./columns.ts";
import type { ProcessRow } from "./process-table.ts";

export interface Layout {
  columns: Column[];
  compare: (one: ProcessRow, other: ProcessRow) => number;
}

const FORMATS = {
  full: "user=UID,pid,ppid,c,stime,tty,time,cmd",
  user: "user,pid,%cpu,%mem,vsz,rss,tty,stat,start_time,bsdtime,command",
  bsd: "pid,tty,stat,bsdtime,command",
  plain: "pid,tty,time,ucmd",
};

function refuse(what: string, hint: string): never {
  throw new CubbyError("BAD_VALUE", `top does not know the ps ${what}`, { hint });
}

function columnNamed(text: string): Column {
  const [name, title] = splitPair(text);
  const [usual, cell] =
    COLUMN_BY_NAME.get(name.toLowerCase().replace(/:\d+$/, "")) ??
    refuse(`column ${JSON.stringify(name)}`, `Give some of ${[...COLUMN_BY_NAME.keys()].join(", ")}.`);
  return [title ?? usual, cell];
}

function comparison(keys: string): Layout["compare"] {
  const orders = keys.split(",").map((key): Layout["compare"] => {
    const [, cell] = columnNamed(key.replace(/^[+-]/, ""));
    const sign = key.startsWith("-") ? -1 : 1;
    return (one, other) => sign * String(cell(one)).localeCompare(String(cell(other)), "en", { numeric: true });
  });
  return (one, other) => orders.reduce((order, compare) => order || compare(one, other), 0);
}

export function parseLayout(args: string): Layout {
  const words = args.split(/\s+/).filter((word) => word && word !== "--");
  const chosen: string[] = [];
  let letters = words.length === 0 ? "f" : "";
  let compare: Layout["compare"] = () => 0;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, long, value] = /^--(sort|format)(?:=(.*))?$/.exec(word) ?? [];
    const [, own, list] = /^-?([Aaefuwx]*)(?:o(.*))?$/.exec(word) ?? [];
    if (long === "sort") compare = comparison(value ?? words.shift() ?? "");
    else if (long || list !== undefined) chosen.push(value || list || words.shift() || "");
    else if (!own) refuse(`option ${JSON.stringify(word)}`, "It takes -ef, aux, ax, -o COLUMNS and --sort COLUMNS.");
    letters += own ?? "";
  }
  const style = letters.includes("u")
    ? "user"
    : letters.includes("f")
      ? "full"
      : /[ax]/.test(letters)
        ? "bsd"
        : "plain";
  return { columns: (chosen.length > 0 ? chosen.join(",") : FORMATS[style]).split(",").map(columnNamed), compare };
}
