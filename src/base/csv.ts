/** One line of CSV: a field in double quotes may hold commas. Undefined if a quote is out of place. */
export function splitCsv(text: string): string[] | undefined {
  const field = /(?:"((?:[^"]|"")*)"|([^",]*))(,|$)/y;
  const fields: string[] = [];
  for (;;) {
    const [, quoted, bare = "", separator] = field.exec(text) ?? [];
    if (separator === undefined) return undefined;
    fields.push(quoted?.replaceAll('""', '"') ?? bare);
    if (separator === "") return fields;
  }
}

export function joinCsv(fields: string[]): string {
  return fields.map((field) => (/[",]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field)).join();
}
