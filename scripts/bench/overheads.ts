// What Cubby costs by itself: start-up, an idle container, and its pipes.
import { randomBytes } from "node:crypto";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { joinExecutable } from "../executable.ts";
import { asUser, type Engine } from "./engines.ts";
import { BUSYBOX, DEBIAN } from "./inputs.ts";
import { formatTime, medians, megabytesOf, milliseconds, printHeading, printRow } from "./measure.ts";

async function emptyExecutable(directory: string): Promise<Engine> {
  writeFileSync(join(directory, "empty.js"), "");
  const { log } = console;
  console.log = () => {}; // pkg tells of each step
  await joinExecutable(join(directory, "empty.js"), {}, join(directory, "joined")).finally(() => {
    console.log = log;
  });
  // Copied as Cubby is: how a file was written decides the size of its pages in the cache, and so the time to start it.
  copyFileSync(join(directory, "joined"), join(directory, "empty"));
  return asUser(directory, "empty", join(directory, "empty"));
}

async function startUp(cubby: Engine, directory: string): Promise<void> {
  const empty = await emptyExecutable(directory);
  const commands = [["ps"], ["images"], ["inspect", "idle"]];
  const calls = [() => empty.run(), ...commands.map((args) => () => cubby.run(...args))];
  const [floor = 0, ...times] = await medians(calls, 41, milliseconds);
  printRow("An empty executable", formatTime(floor));
  for (const [index, [name]] of commands.entries())
    printRow(`\`${name}\`, above that`, formatTime((times[index] ?? 0) - floor));
}

/** The first run of each, which pulls or copies, is not counted. */
async function storageDrivers(cubby: Engine): Promise<void> {
  const drivers = ["overlay2", "copy"];
  const run = (driver: string): Promise<number> =>
    milliseconds(() => cubby.shell(`CUBBY_STORAGE_DRIVER=${driver} "$0" run --rm ${DEBIAN} true 2> /dev/null`));
  await medians(drivers, 1, run);
  const [overlay = 0, copy = 0] = await medians(drivers, 21, run);
  printRow("A second `run --rm debian true` on overlay", formatTime(overlay));
  printRow("The same on the copy driver", `${formatTime(copy)}, ${(copy / overlay).toFixed(1)} times that`);
}

export async function supervisorOf(cubby: Engine, name: string): Promise<number> {
  const pid = await cubby.run("inspect", "-f", "{{.State.Pid}}", name);
  return Number(/PPid:\t(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
}

export function privateMemory(pid: number): number {
  return megabytesOf(pid, "smaps_rollup", /^Private_Dirty:/);
}

async function idleCost(cubby: Engine): Promise<void> {
  const supervisor = await supervisorOf(cubby, "idle");
  const ticks = (): number =>
    readFileSync(`/proc/${supervisor}/stat`, "utf8")
      .split(" ")
      .slice(13, 15)
      .map(Number)
      .reduce((sum, part) => sum + part);
  const before = ticks();
  await sleep(30_000); // long enough for V8's timers
  printRow("An idle container's supervisor, private memory", `${privateMemory(supervisor).toFixed(1)} MB`);
  printRow("Its CPU time in 30 seconds", formatTime(10 * (ticks() - before)));
  for (let count = 0; count < 500; count++) await cubby.run("exec", "idle", "true");
  printRow("Its private memory after 500 execs", `${privateMemory(supervisor).toFixed(1)} MB`);
}

async function pipes(cubby: Engine, directory: string): Promise<void> {
  const [random, text] = [join(directory, "random"), join(directory, "text")];
  writeFileSync(random, randomBytes(100e6));
  writeFileSync(
    text,
    Buffer.alloc(100e6, '127.0.0.1 - - [10/Oct/2025:13:55:36 +0000] "GET /index.html HTTP/1.1" 200 2326\n'),
  );
  const speed = async (name: string, block: string, copies: number, flags: string): Promise<void> => {
    const script = `cat ${`${block} `.repeat(copies)}| "$0" run --rm -i ${flags} ${BUSYBOX} cat > /dev/null`;
    const [time = 0] = await medians([script], 3, () => milliseconds(() => cubby.shell(script)));
    printRow(name, `${((copies * 100e3) / time).toFixed(0)} MB/s`);
  };
  await speed("`run --rm -i busybox cat`, random bytes", random, 20, "");
  await speed("The same, all of it kept in a json-file log", random, 2, "--log-driver json-file");
  await speed("Lines of a web server's log, all of them kept", text, 5, "--log-driver json-file");
}

async function flood(cubby: Engine): Promise<void> {
  await cubby.run("run", "-d", "--name", "flood", BUSYBOX, "sleep", "999");
  const supervisor = await supervisorOf(cubby, "flood");
  let logged = 0;
  for (const megabytes of [30, 300]) {
    const script = `yes a line of a log, about as long as a real one | head -c ${megabytes - logged}000000 > /proc/1/fd/1`;
    await cubby.run("exec", "flood", "sh", "-c", script);
    logged = megabytes;
    printRow(`A supervisor after logging ${logged} MB, private memory`, `${privateMemory(supervisor).toFixed(1)} MB`);
  }
  const [tail] = await medians([cubby], 5, () => milliseconds(() => cubby.run("logs", "--tail", "10", "flood")));
  printRow("`logs --tail 10` of that", formatTime(tail));
  await cubby.run("rm", "-f", "flood");
}

export async function measureOverheads(cubby: Engine, directory: string): Promise<void> {
  await cubby.run("run", "-d", "--name", "idle", BUSYBOX, "sleep", "9999");
  printHeading("Cubby alone", "Result");
  await startUp(cubby, directory);
  await idleCost(cubby);
  await cubby.run("rm", "-f", "idle");
  await storageDrivers(cubby);
  await pipes(cubby, directory);
  await flood(cubby);
}
