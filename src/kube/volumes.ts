// Named volumes become claims, and what lives in memory or with its container becomes an emptyDir.
import { parseSize } from "../base/units.ts";
import type { Mount, Service } from "../compose/model/types.ts";
import { type Member, note, type Output } from "./application.ts";
import { quantityOf } from "./resources.ts";

/** A volume of the pod, and its place in one container. */
export interface Attachment {
  /** A suggestion: the pod makes it valid and distinct. */
  name: string;
  source: object;
  mount: { mountPath: string; subPath?: string; readOnly?: boolean };
  /** The key of a named volume. */
  claim?: string;
}

function inMemory(mountPath: string, bytes?: number): Attachment {
  const source = { emptyDir: { medium: "Memory", sizeLimit: quantityOf(bytes) } };
  return { name: `memory${mountPath}`, source, mount: { mountPath } };
}

function attachTmpfs(text: string): Attachment {
  const size = /[:,]size=(\d+[kmg]?)(?:,|$)/i.exec(text)?.[1];
  return inMemory(text.replace(/:.*/s, ""), size ? parseSize(size, "the size of a tmpfs") : undefined);
}

function attachMount(output: Output, member: Member, { type, source, target, ...options }: Mount): Attachment[] {
  const mount = { mountPath: target, subPath: options.volume?.subpath, readOnly: options.read_only || undefined };
  if (type === "tmpfs") return [inMemory(target, options.tmpfs?.size)];
  if (type === "volume" && source) {
    const claimName = output.nameOf("volumes", source);
    return [{ name: claimName, source: { persistentVolumeClaim: { claimName } }, mount, claim: source }];
  }
  if (type === "volume") {
    note(member, `the anonymous volume at ${target} starts empty and ends with its pod. Name it to get a claim.`);
    return [{ name: `scratch${target}`, source: { emptyDir: {} }, mount }];
  }
  const remedy = "Copy the files into the image, or use a config for a file and a named volume for data.";
  note(member, `the ${type} mount of ${source} at ${target} is left out, since nodes do not have it. ${remedy}`);
  return [];
}

/** Its own, after those that `volumes_from` brings. */
function mountsOf(output: Output, member: Member, service: Service): Mount[] {
  const inherited = (service.volumes_from ?? []).flatMap((text) => {
    const [name = "", mode] = text.replace(/^service:/, "").split(":");
    const owner = name === "container" ? undefined : output.application.services[name];
    if (!owner) note(member, `volumes_from ${text} is left out. Mount those volumes by their names.`);
    const mounts = owner ? mountsOf(output, member, owner) : [];
    return mounts.map((mount) => (mode === "ro" ? { ...mount, read_only: true } : mount));
  });
  return [...new Map([...inherited, ...(service.volumes ?? [])].map((mount) => [mount.target, mount])).values()];
}

export function attachVolumes(output: Output, member: Member): Attachment[] {
  return [
    ...mountsOf(output, member, member).flatMap((mount) => attachMount(output, member, mount)),
    ...(member.tmpfs ?? []).map(attachTmpfs),
    ...(member.shm_size ? [inMemory("/dev/shm", member.shm_size)] : []),
  ];
}

/** `pods` is how many mount it at once. */
export function addClaim(output: Output, key: string, pods: number): void {
  const [name, subject] = [output.nameOf("volumes", key), { name: `volume ${key}` }];
  const { external, driver = "local", driver_opts } = output.application.volumes[key] ?? {};
  if (external) {
    note(subject, `it is external, so create a PersistentVolumeClaim named ${name} first.`);
    return;
  }
  note(subject, "its claim starts empty. Copy in what it needs with 'kubectl cp'.");
  if (driver !== "local" || driver_opts)
    note(subject, "its driver and options are left out. Set storageClassName instead.");
  if (pods > 1) note(subject, "several pods share it, so it needs a storage class that offers ReadWriteMany.");
  const accessModes = [pods > 1 ? "ReadWriteMany" : "ReadWriteOnce"];
  const resources = { requests: { storage: quantityOf(output.options.volumeBytes) } };
  output.add("v1", "PersistentVolumeClaim", name, { spec: { accessModes, resources } });
}
