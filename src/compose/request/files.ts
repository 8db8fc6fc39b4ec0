// Secrets and configs. One with a file is mounted, and any other is written into the container before it starts.

import { posix } from "node:path";
import { toBytes } from "../../base/bytes.ts";
import { existsSync } from "../../base/fs.ts";
import type { NewFile } from "../../engine/containers/put-files.ts";
import { sha256Hex } from "../../sys/sha256.ts";
import { keyError } from "../model/consistency.ts";
import type { FileObject, FileReference, Mount, Project, Service } from "../model/types.ts";

const DIRECTORIES = { secrets: "/run/secrets", configs: "/" } as const;
type Section = keyof typeof DIRECTORIES;

interface Use extends FileReference {
  section: Section;
  index: number;
  target: string;
  object: FileObject;
}

export function fileUses(project: Project, service: Service): Use[] {
  return (["secrets", "configs"] as const).flatMap((section) =>
    (service[section] ?? []).map((reference, index) => ({
      ...reference,
      section,
      index,
      target: posix.resolve(DIRECTORIES[section], reference.target ?? reference.source),
      object: project[section][reference.source] ?? { name: reference.source },
    })),
  );
}

export function checkFileObject(project: Project, section: Section, key: string): void {
  const { external, driver, template_driver, file, environment, content } = project[section][key] ?? {};
  const refuse = (field: string, message: string, hint: string): never => {
    throw keyError(project, [section, key, field], message, hint);
  };
  const [needsSwarm] = Object.entries({ external, driver, template_driver }).find(([, value]) => value) ?? [];
  if (needsSwarm) refuse(needsSwarm, `such ${section} are kept by a swarm`, 'Give "file" or "environment" instead.');
  if (file && !existsSync(file)) refuse("file", `${file} does not exist`, "Create it, or correct the path.");
  if (environment && content === undefined)
    refuse("environment", `the variable ${environment} is not set`, "Export it, or put it into .env.");
}

export function checkFiles(project: Project, service: Service): void {
  for (const { section, index, source, object, uid = "0", gid = "0" } of fileUses(project, service)) {
    checkFileObject(project, section, source);
    if (object.file) continue;
    const path = ["services", service.name, section, index];
    if (service.read_only)
      throw keyError(project, path, `cannot write "${source}" into a read-only container`, 'Give it a "file".');
    if (!/^\d+:\d+$/.test(`${uid}:${gid}`)) throw keyError(project, path, "uid and gid must be numbers");
  }
}

export function fileMounts(project: Project, service: Service): Mount[] {
  return fileUses(project, service).flatMap(({ object: { file }, target }) =>
    file ? [{ type: "bind", source: file, target, read_only: true, bind: { create_host_path: false } }] : [],
  );
}

export function writtenFiles(project: Project, service: Service): NewFile[] {
  return fileUses(project, service)
    .filter(({ object }) => !object.file)
    .map(({ object, target, mode = 0o444, uid = "0", gid = "0" }) => ({
      path: target,
      content: toBytes(object.content ?? ""),
      mode,
      uid: Number(uid),
      gid: Number(gid),
    }));
}

/** Compose's own hash misses a change of a config's content. Secrets stay out, since labels are shown freely. */
export function configsHash(project: Project, service: Service): string | undefined {
  const contents = (service.configs ?? []).flatMap(({ source }) => project.configs[source]?.content ?? []);
  return contents.length > 0 ? sha256Hex(JSON.stringify(contents)) : undefined;
}
