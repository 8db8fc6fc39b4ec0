// Three ways to give an unprivileged user's namespace a network, each with one port published.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { condaProgram } from "../conda-packages.ts";
import { type Engine, userDirectory } from "./engines.ts";
import { BUSYBOX } from "./inputs.ts";
import { until } from "./measure.ts";
import { BENCH_USER } from "./stage.ts";

export interface Carrier {
  name: string;
  /** A process in the network namespace. */
  pid: number;
  /** The same inside and on the host. */
  port: number;
}

function startAsUser(held: AsyncDisposableStack, program: string, ...args: string[]): number {
  const child = spawn(program, args, { ...BENCH_USER, cwd: "/", stdio: "ignore" });
  held.defer(() => void child.kill("SIGKILL"));
  return child.pid ?? 0;
}

async function withHelper(held: AsyncDisposableStack, program: string, ...args: string[]): Promise<number> {
  const pid = startAsUser(held, "unshare", "--map-root-user", "--net", "sleep", "infinity");
  await until(() => readFileSync(`/proc/${pid}/comm`, "utf8") === "sleep\n", "a namespace");
  startAsUser(held, program, ...args, String(pid), ...(program === "slirp4netns" ? ["tap0"] : []));
  await until(() => /^\w+\t00000000/m.test(readFileSync(`/proc/${pid}/net/route`, "utf8")), program);
  return pid;
}

export async function startSlirp(port: number, held: AsyncDisposableStack): Promise<Carrier> {
  const api = `${userDirectory("/run", "slirp")}/api.sock`;
  const pid = await withHelper(held, "slirp4netns", "--configure", "--mtu=65520", "--api-socket", api);
  await until(() => existsSync(api), "slirp4netns");
  const request = { execute: "add_hostfwd", arguments: { proto: "tcp", host_port: port, guest_port: port } };
  await once(connect(api).end(JSON.stringify(request)), "data");
  return { name: "slirp4netns", pid, port };
}

export async function startPasta(port: number, held: AsyncDisposableStack): Promise<Carrier> {
  const ports = ["-t", String(port), "-u", "none", "-T", "none", "-U", "none"];
  const pid = await withHelper(
    held,
    condaProgram("podman", "pasta") ?? "pasta",
    "--foreground",
    "--config-net",
    "--mtu",
    "65520",
    ...ports,
  );
  return { name: "pasta", pid, port };
}

export async function startCubby(cubby: Engine, port: number, flags: string[]): Promise<Carrier> {
  await cubby.run("run", "-d", "--name", "bench", "-p", `${port}:${port}`, ...flags, BUSYBOX, "sleep", "9999");
  return { name: "Cubby", pid: Number(await cubby.run("inspect", "-f", "{{.State.Pid}}", "bench")), port };
}
