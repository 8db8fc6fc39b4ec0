// The columns of procps' ps, by the names that its -o takes.
import { totalmem } from "node:os";
import type { ProcessRow } from "./process-table.ts";

export type Column = [title: string, cell: (row: ProcessRow) => string | number];

const DAY = 86_400;

function twoDigits(...numbers: number[]): string {
  return numbers.map((number) => String(Math.floor(number)).padStart(2, "0")).join(":");
}

/** [DD-]HH:MM:SS. */
function clock(seconds: number): string {
  const days = seconds >= DAY ? `${Math.floor(seconds / DAY)}-` : "";
  return days + twoDigits((seconds % DAY) / 3600, (seconds % 3600) / 60, seconds % 60);
}

function started({ ageSeconds }: ProcessRow): string {
  const date = new Date(Date.now() - 1000 * ageSeconds);
  if (date.toDateString() === new Date().toDateString()) return twoDigits(date.getHours(), date.getMinutes());
  return date.toDateString().slice(4, 10).replace(" ", "");
}

function cpuPercent({ cpuSeconds, ageSeconds }: ProcessRow): number {
  return ageSeconds > 0 ? (100 * cpuSeconds) / ageSeconds : 0;
}

function terminal(row: ProcessRow): string {
  return row.terminal ? `pts/${(row.terminal & 0xff) | ((row.terminal >>> 12) & 0xfff00)}` : "?";
}

function stateWithMarks({ state, nice, pid, session, threads, foreground }: ProcessRow): string {
  const marks = [nice < 0 && "<", nice > 0 && "N", pid === session && "s", threads > 1 && "l", foreground && "+"];
  return state + marks.filter(Boolean).join("");
}

function commandLine({ argv, name, state }: ProcessRow): string {
  return argv.length > 0 ? argv.join(" ") : `[${name}]${state === "Z" ? " <defunct>" : ""}`;
}

const COLUMNS: Record<string, Column> = {
  "pid tgid": ["PID", (row) => row.pid],
  ppid: ["PPID", (row) => row.parent],
  "pgid pgrp": ["PGID", (row) => row.processGroup],
  "sid sess session": ["SID", (row) => row.session],
  "uid euid": ["UID", (row) => row.uid],
  "gid egid": ["GID", (row) => row.gid],
  "user euser uname": ["USER", (row) => row.user],
  "group egroup": ["GROUP", (row) => row.group],
  c: ["C", (row) => Math.min(99, Math.floor(cpuPercent(row)))],
  "%cpu pcpu": ["%CPU", (row) => cpuPercent(row).toFixed(1)],
  "%mem pmem": ["%MEM", (row) => ((100 * 1024 * row.residentKiB) / totalmem()).toFixed(1)],
  "vsz vsize": ["VSZ", (row) => row.virtualKiB],
  "rss rssize rsz": ["RSS", (row) => row.residentKiB],
  "tty tt tname": ["TTY", terminal],
  stat: ["STAT", stateWithMarks],
  "s state": ["S", (row) => row.state],
  "ni nice": ["NI", (row) => row.nice],
  "nlwp thcount": ["NLWP", (row) => row.threads],
  stime: ["STIME", started],
  "start_time start bsdstart": ["START", started],
  "time cputime": ["TIME", (row) => clock(row.cpuSeconds)],
  bsdtime: ["TIME", (row) => `${Math.floor(row.cpuSeconds / 60)}:${twoDigits(row.cpuSeconds % 60)}`],
  etime: ["ELAPSED", (row) => clock(row.ageSeconds).replace(/^00:/, "")],
  etimes: ["ELAPSED", (row) => Math.floor(row.ageSeconds)],
  "comm ucomm": ["COMMAND", (row) => row.name],
  ucmd: ["CMD", (row) => row.name],
  "args command": ["COMMAND", commandLine],
  cmd: ["CMD", commandLine],
};

export const COLUMN_BY_NAME: Map<string, Column> = new Map(
  Object.entries(COLUMNS).flatMap(([names, column]) => names.split(" ").map((name) => [name, column] as const)),
);
