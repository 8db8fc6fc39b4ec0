// What a store's commands have left, on the disk and among the processes.
import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import * as assert from "uvu/assert";
import { liveStatus } from "../support/containers.ts";

function readProcess(pid, uid) {
  try {
    const read = (name) => readFileSync(`/proc/${pid}/${name}`, "latin1");
    return {
      pid,
      argv: read("cmdline").split("\0"),
      environment: statSync(`/proc/${pid}`).uid === uid ? read("environ") : "",
      userNamespace: readlinkSync(`/proc/${pid}/ns/user`),
    };
  } catch {
    return undefined;
  }
}

/** Finds a workspace's processes, which the tests that run beside it share a uid with. */
export class ProcessTracker {
  readonly #ws;
  /** A namespace's number goes to another once it is free, unless it is held open. */
  readonly #namespaces = new Map();

  constructor(ws) {
    this.#ws = ws;
    ws.defer(() => this.#namespaces.forEach((fd) => void closeSync(fd)));
  }

  #hold({ pid, userNamespace }) {
    if (this.#namespaces.has(userNamespace) || userNamespace === readlinkSync("/proc/self/ns/user")) return;
    try {
      const fd = openSync(`/proc/${pid}/ns/user`, "r");
      this.#namespaces.set(readlinkSync(`/proc/self/fd/${fd}`), fd);
    } catch {}
  }

  /** Commands and supervisors, and all that share a user namespace with one that was seen. */
  processes() {
    const all = readdirSync("/proc").flatMap(
      (name) => (/^\d+$/.test(name) && readProcess(Number(name), this.#ws.user.uid)) || [],
    );
    const isOwn = ({ environment }) => environment.split("\0").includes(`HOME=${this.#ws.dir}`);
    for (const one of all.filter(isOwn)) this.#hold(one);
    return all.filter((one) => (isOwn(one) || this.#namespaces.has(one.userNamespace)) && liveStatus(one.pid));
  }

  async assertNoneLeft() {
    for (let tries = 0; tries < 200 && this.processes().length > 0; tries++) await sleep(100);
    assert.equal(
      this.processes().map(({ argv }) => argv.join(" ")),
      [],
    );
  }
}

const LASTING = new RegExp(
  `^(${[
    "format|reserve|id-map.json|names(.spare)?.json|events(.1)?.jsonl",
    "blobs(/sha256)?|build(/\\w+)?|layers(/[^/]+)?|(host|owners|scaffolds)(/[^.].*)?",
    "containers|container-names|gzipped|images|leases|locks|loopback(/members)?|tmp|volumes|networks(/b41d\\w+(/members|/relay.sock)?)?",
  ].join("|")})$`,
);

/** For a store from which everything has been removed and pruned. */
export function assertEmptyStore(ws) {
  const entries = readdirSync(ws.store, { recursive: true, encoding: "utf8" });
  assert.equal(entries.filter((path) => !LASTING.test(path)).slice(0, 20), []);
  assert.not.ok(readFileSync("/proc/self/mountinfo", "utf8").includes(ws.store));
}
