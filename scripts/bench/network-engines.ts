// Three ways to give an unprivileged user's namespace a network, each with one port published.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { tolerate } from "../../src/sys/errors.ts";

export const USER = { uid: 61002, gid: 61002 };

export interface Engine {
  name: string;
  /** A process in the network namespace. */
  pid: number;
  /** The same inside and on the host. */
  port: number;
}

export async function until(check: () => unknown, what: string): Promise<void> {
  for (let tries = 0; !check(); tries++) {
    if (tries === 1200) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(25);
  }
}

/** The live processes of that name in this process's network namespace. */
export function processesNamed(name: string): number[] {
  const isOurs = (pid: number): boolean =>
    readlinkSync(`/proc/${pid}/ns/net`) === readlinkSync("/proc/self/ns/net") &&
    readFileSync(`/proc/${pid}/comm`, "utf8") === `${name}\n`;
  const pids = readdirSync("/proc").map(Number).filter(Boolean);
  return pids.filter((pid) => tolerate(["ENOENT", "ESRCH", "EACCES"], () => isOurs(pid)));
}

function startAsUser(held: DisposableStack, program: string, ...args: string[]): number {
  const child = spawn(program, args, { ...USER, cwd: "/", stdio: "ignore" });
  held.defer(() => child.kill("SIGKILL"));
  return child.pid ?? 0;
}

async function withHelper(held: DisposableStack, program: string, ...args: string[]): Promise<number> {
  const pid = startAsUser(held, "unshare", "--map-root-user", "--net", "sleep", "infinity");
  await until(() => readFileSync(`/proc/${pid}/comm`, "utf8") === "sleep\n", "a namespace");
  startAsUser(held, program, ...args, String(pid), ...(program === "slirp4netns" ? ["tap0"] : []));
  await until(() => /^\w+\t00000000/m.test(readFileSync(`/proc/${pid}/net/route`, "utf8")), program);
  return pid;
}

export async function startSlirp(folder: string, port: number, held: DisposableStack): Promise<Engine> {
  const api = join(folder, "slirp.sock");
  const pid = await withHelper(held, "slirp4netns", "--configure", "--mtu=65520", "--api-socket", api);
  await until(() => existsSync(api), "slirp4netns");
  const request = { execute: "add_hostfwd", arguments: { proto: "tcp", host_port: port, guest_port: port } };
  await once(connect(api).end(JSON.stringify(request)), "data");
  return { name: "slirp4netns", pid, port };
}

export async function startPasta(port: number, held: DisposableStack): Promise<Engine> {
  const ports = ["-t", String(port), "-u", "none", "-T", "none", "-U", "none"];
  const pid = await withHelper(held, "pasta", "--foreground", "--config-net", "--mtu", "65520", ...ports);
  return { name: "pasta", pid, port };
}

/** `folder` holds the executable and the root archive. */
export function startCubby(folder: string, port: number, flags: string[], held: DisposableStack): Engine {
  const options = { ...USER, cwd: folder, env: { HOME: folder }, encoding: "utf8" } as const;
  const cubby = (...args: string[]): string => execFileSync(join(folder, "cubby"), args, options);
  held.defer(() => cubby("system", "reset", "-f"));
  cubby("import", "busybox.tar", "busybox");
  cubby("run", "-d", "--name", "bench", "-p", `${port}:${port}`, ...flags, "busybox", "sleep", "9999");
  return { name: "Cubby", pid: Number(cubby("inspect", "-f", "{{.State.Pid}}", "bench")), port };
}
