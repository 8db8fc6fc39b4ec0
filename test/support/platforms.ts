// A base image for several platforms, each of which says in /arch what it is for.
import { readFileSync } from "node:fs";
import { rootArchive } from "./fixtures.ts";
import { ARCH, image, index, tar } from "./images.ts";

export const FOREIGN = ARCH === "amd64" ? "arm64" : "amd64";

/** `platform` is ARCH[/VARIANT]. The host's has busybox, and so runs. */
export function baseEntry(platform) {
  const [architecture, variant] = platform.split("/");
  const programs = architecture === ARCH ? [readFileSync(rootArchive("busybox"))] : [];
  const made = image([...programs, tar({ arch: platform })], { architecture, variant });
  return [made, { platform: { os: "linux", architecture, variant } }];
}

export function twoPlatformBase() {
  return index([baseEntry(FOREIGN), baseEntry(ARCH)]);
}

/** What a registry has at /v2/PATH, parsed. */
export async function fetchJson(host, path) {
  const types = ["oci.image.index.v1", "oci.image.manifest.v1", "docker.distribution.manifest.v2"];
  const accept = [...types, "docker.distribution.manifest.list.v2"]
    .map((type) => `application/vnd.${type}+json`)
    .join();
  return (await fetch(`http://${host}/v2/${path}`, { headers: { accept } })).json();
}

export const architecturesIn = ({ manifests }) => manifests.map(({ platform }) => platform.architecture);
