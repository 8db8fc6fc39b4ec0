import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { NetworkAttachment } from "../net/attach.ts";
import type { MountSpec } from "./sandbox/spec.ts";

const NAME_FILES = ["hostname", "hosts", "resolv.conf"] as const;

/** Written in place: a bind mount keeps showing the file that it was made from. */
export function writeNameFiles(
  directory: string,
  hostname: string,
  network: Pick<NetworkAttachment, "hosts" | "resolvConf">,
): void {
  const texts = { hostname: `${hostname}\n`, hosts: network.hosts, "resolv.conf": network.resolvConf };
  for (const name of NAME_FILES) {
    writeFileSync(join(directory, name), texts[name]);
    chmodSync(join(directory, name), 0o644);
  }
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
