function zoneName(date: Date, offset: string): string {
  if (offset === "+0000") return "UTC";
  // Each of these locales knows the abbreviations of its own part of the world.
  for (const locale of ["en-US", "en-GB", "en-AU", "en-IN"]) {
    const name = date.toLocaleTimeString(locale, { timeZoneName: "short" }).split(" ").at(-1) ?? "";
    if (/^[A-Z]+$/.test(name)) return name;
  }
  return offset.replace(/00$/, "");
}

const zoneNames = new Map<string, string>();

/** "2024-05-01 15:00:00 +0200 CEST", in local time. */
export function formatCreatedAt(isoTime: string): string {
  const date = new Date(Date.parse(isoTime) || 0);
  const ahead = -Math.round(date.getTimezoneOffset());
  const hoursAndMinutes = Math.floor(Math.abs(ahead) / 60) * 100 + (Math.abs(ahead) % 60);
  const offset = `${ahead < 0 ? "-" : "+"}${String(hoursAndMinutes).padStart(4, "0")}`;
  if (!zoneNames.has(offset)) zoneNames.set(offset, zoneName(date, offset));
  const local = new Date(date.getTime() + ahead * 60_000).toISOString();
  return `${local.slice(0, 10)} ${local.slice(11, 19)} ${offset} ${zoneNames.get(offset)}`;
}
