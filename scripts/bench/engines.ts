// The engines that are compared, each with a store of its own.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { condaPrefix, condaProgram } from "../conda-packages.ts";
import { findProgram } from "../debian-packages.ts";
import { until } from "./measure.ts";
import { BENCH_USER } from "./stage.ts";

export interface Engine {
  name: string;
  /** Runs the engine's command line to its end, and rejects if it fails. */
  run(...args: string[]): Promise<string>;
  /** Runs a shell script in which "$0" is the engine. */
  shell(script: string): Promise<string>;
}

function engine(name: string, program: string, env: Record<string, string>, ids: object): Engine {
  const options = { ...ids, cwd: env.HOME, env: { ...env, PATH: process.env.PATH }, maxBuffer: 1 << 28 };
  const call = async (file: string, args: string[]): Promise<string> =>
    (await promisify(execFile)(file, args, options)).stdout.trim();
  return { name, run: (...args) => call(program, args), shell: (script) => call("/bin/sh", ["-ec", script, program]) };
}

export function userDirectory(...parts: string[]): string {
  const path = join(...parts);
  mkdirSync(path, { mode: 0o700 });
  chownSync(path, BENCH_USER.uid, BENCH_USER.gid);
  return path;
}

/** Any program as the unprivileged user, in a new home. */
export function asUser(directory: string, name: string, program: string, more: Record<string, string> = {}): Engine {
  const env = { ...more, HOME: userDirectory(directory, `home-${name}`), XDG_RUNTIME_DIR: userDirectory("/run", name) };
  return engine(name, program, env, BENCH_USER);
}

export function cubby(directory: string, held: AsyncDisposableStack, name = "Cubby"): Engine {
  const own = asUser(directory, name, join(directory, "cubby"));
  held.defer(async () => void (await own.run("system", "reset", "-f")));
  return own;
}

/** The name server of Podman's own networks, from a directory of programs. conda-forge's build lacks it. */
export const PODMAN_DNS = "../lib/podman/aardvark-dns";

/** Rootless, on the kernel's overlayfs, with crun and pasta. Undefined where conda-forge's build is not installed. */
export function podman(directory: string, registry: string, held: AsyncDisposableStack): Engine | undefined {
  const program = condaProgram("podman", "podman");
  if (!program) return undefined;
  const within = (...paths: string[]): string =>
    JSON.stringify(paths.map((path) => resolve(condaPrefix("podman"), path)));
  const settings = [
    '[engine]\nruntime="crun"\ncgroup_manager="cgroupfs"\nevents_logger="file"',
    `conmon_path=${within("bin/conmon")}\nhelper_binaries_dir=${within("bin", "lib/podman", "libexec/podman", dirname(findProgram(PODMAN_DNS) ?? "."))}`,
    // As for Docker's daemon: the staged host has no iptables.
    '[network]\nfirewall_driver="none"',
    `[engine.runtimes]\ncrun=${within("bin/crun")}\n`,
  ];
  mkdirSync("/etc/containers", { recursive: true });
  writeFileSync("/etc/containers/containers.conf", settings.join("\n"));
  writeFileSync("/etc/containers/policy.json", '{"default":[{"type":"insecureAcceptAnything"}]}');
  writeFileSync("/etc/containers/registries.conf", `[[registry]]\nlocation="${registry}"\ninsecure=true\n`);
  const own = asUser(directory, "Podman", program, {
    STORAGE_DRIVER: "overlay", // it would choose vfs, which copies
    CONTAINERS_CONF: "/etc/containers/containers.conf",
    CONTAINERS_REGISTRIES_CONF: "/etc/containers/registries.conf",
  });
  held.defer(async () => {
    await own.run("rm", "-af", "-t0");
    await own.run("system", "migrate"); // which ends its pause process
  });
  return own;
}

export const DOCKER_SOCKET = "/run/docker.sock";

/** The daemon gets the host's own cgroups back, which stage.ts has covered for crun. */
const UNCOVER_CGROUPS = 'grep -q " /sys/fs/cgroup/unified " /proc/mounts && umount /sys/fs/cgroup; exec "$@"';

/** Undefined where its daemon does not start. It runs as root, and is used through the client that came with it. */
export async function docker(directory: string, held: AsyncDisposableStack): Promise<Engine | undefined> {
  const daemon = findProgram("dockerd");
  if (!daemon) return undefined;
  const program = join(dirname(daemon), "../bin/docker");
  const [home, socket] = [join(directory, "docker"), DOCKER_SOCKET];
  mkdirSync(home);
  const own = /:memory:(.*)|^0::(.*)/m.exec(readFileSync("/proc/self/cgroup", "utf8"));
  const parent = join(own?.[1] ?? own?.[2] ?? "/", "cubby-bench");
  const flags = ["--data-root", join(home, "data"), "--exec-root", "/run/docker", "--cgroup-parent", parent];
  const child = spawn(
    "unshare",
    ["--mount", "sh", "-c", UNCOVER_CGROUPS, "sh", daemon, ...flags, "-H", `unix://${socket}`, "--iptables=false"],
    { stdio: "ignore" },
  );
  const ended = once(child, "exit");
  held.defer(async () => void (child.kill() && (await ended)));
  await until(() => existsSync(socket) || child.exitCode !== null, "dockerd");
  const client = engine("Docker", program, { HOME: home, DOCKER_HOST: `unix://${socket}`, DOCKER_BUILDKIT: "1" }, {});
  return client.run("info").then(
    () => client,
    () => undefined,
  );
}
