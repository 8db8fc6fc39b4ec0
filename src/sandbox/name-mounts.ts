import { join } from "node:path";
import { fromBytes, toBytes } from "../base/bytes.ts";
import { chmodSync, readFileSync, statSync, truncateSync, writeFileSync } from "../base/fs.ts";
import type { MountSpec } from "./spec.ts";

interface NameFiles {
  hosts: string;
  resolvConf: string;
}

const NAME_FILES = ["hostname", "hosts", "resolv.conf"] as const;
const LARGEST_EDITED_FILE = 4 << 20;

/** Written in place: a bind mount keeps showing the file that it was made from. */
export function writeNameFiles(directory: string, hostname: string, network: NameFiles): void {
  const texts = { hostname: `${hostname}\n`, hosts: network.hosts, "resolv.conf": network.resolvConf };
  for (const name of NAME_FILES) {
    writeFileSync(join(directory, name), texts[name]);
    chmodSync(join(directory, name), 0o644);
  }
}

/** Keeps what the container has written there: its own lines of hosts, and a resolv.conf that it has changed. */
export function updateNameFiles(directory: string, before: NameFiles, after: NameFiles): void {
  const edit = (name: string, change: (text: string) => string): void => {
    const path = join(directory, name);
    if (statSync(path).size > LARGEST_EDITED_FILE) return;
    const text = fromBytes(readFileSync(path));
    const changed = toBytes(change(text));
    // Never empty in between, for a reader in the container.
    writeFileSync(path, changed, { flag: "r+" });
    truncateSync(path, changed.length);
  };
  const lines = (text: string): string[] => text.split("\n").filter((line) => line !== "");
  const [old, fresh] = [lines(before.hosts), lines(after.hosts)];
  if (before.hosts !== after.hosts) {
    edit("hosts", (text) => {
      const kept = lines(text).filter((line) => fresh.includes(line) || !old.includes(line));
      return `${[...kept, ...fresh.filter((line) => !old.includes(line))].join("\n")}\n`;
    });
  }
  if (before.resolvConf !== after.resolvConf)
    edit("resolv.conf", (text) => (text === before.resolvConf ? after.resolvConf : text));
}

/** Mounts those files in /etc, except where one of `others` has taken the place. */
export function nameMounts(directory: string, others: MountSpec[], readOnly: boolean): MountSpec[] {
  return NAME_FILES.filter((name) => !others.some(({ target }) => target === `/etc/${name}`)).map((name) => ({
    kind: "bind",
    source: join(directory, name),
    target: `/etc/${name}`,
    readOnly,
    coverSymlink: true,
  }));
}
