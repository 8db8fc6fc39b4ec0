import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

export function median(values: number[]): number {
  return values.toSorted((one, other) => one - other)[values.length >> 1] ?? Number.NaN;
}

export async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Each contender's median. They take turns, with a pause, so that none pays for the clean-up of another. */
export async function medians<T>(
  contenders: T[],
  rounds: number,
  time: (contender: T, round: number) => Promise<number>,
): Promise<number[]> {
  const samples = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) {
      samples[index]?.push(await time(contender, round));
      await sleep(100);
    }
  }
  return samples.map(median);
}

export async function until(check: () => unknown, what: string): Promise<void> {
  for (let tries = 0; !check(); tries++) {
    if (tries === 1200) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(25);
  }
}

/** Writes out what earlier work left in memory. */
export function settleDisk(): void {
  execFileSync("sync", ["--file-system", process.env.TMPDIR ?? "/tmp"]);
}

export function formatTime(time: number | undefined): string {
  if (time === undefined) return "";
  return time < 1000 ? `${time.toFixed(0)} ms` : `${(time / 1000).toFixed(2)} s`;
}

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeading(...titles: string[]): void {
  console.log("");
  printRow(...titles);
  console.log(`|${"---|".repeat(titles.length)}`);
}

/** The sum of some fields of /proc/PID/FILE, which gives them in kB, in MB. */
export function megabytesOf(pid: number, file: string, fields: RegExp): number {
  const lines = readFileSync(`/proc/${pid}/${file}`, "utf8")
    .split("\n")
    .filter((line) => fields.test(line));
  return lines.reduce((sum, line) => sum + Number(/\d+/.exec(line)?.[0]), 0) / 1024;
}
