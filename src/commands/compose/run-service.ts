// What the flags of `compose run` change in a service.
import { absolutePath } from "../../base/fs.ts";
import { readTextFile } from "../../base/text.ts";
import { parsePairs } from "../../base/values.ts";
import { splitCommand } from "../../compose/model/syntax/command.ts";
import { parseEnvFile } from "../../compose/model/syntax/env-file.ts";
import type { Mount, Port, Project, Service } from "../../compose/model/types.ts";
import { Node } from "../../compose/model/yaml/node.ts";
import { parsePublish } from "../../engine/syntax/ports.ts";
import { parseBind } from "../../runtime/volumes/bind-syntax.ts";
import type { Flags, FlagValues } from "../cli/command.ts";
import { COMMAND_FLAGS, streamsOf, variablesOf } from "./terminal-flags.ts";

export const SERVICE_FLAGS = {
  ...COMMAND_FLAGS,
  entrypoint: { type: "string", value: "COMMAND", help: "Replace the entrypoint" },
  "env-from-file": { type: "list", value: "FILE", help: "Set the variables of this file" },
  label: { type: "list", short: "l", value: "KEY=VALUE", help: "Add a label" },
  volume: { type: "list", short: "v", value: "[SOURCE:]TARGET[:OPTIONS]", help: "Add a mount" },
  publish: { type: "list", short: "p", value: "[ADDRESS:][HOST_PORT:]PORT", help: "Publish a port" },
  "service-ports": { type: "boolean", short: "P", help: "Publish the service's ports" },
  "cap-add": { type: "list", value: "CAPABILITY", help: "Give a capability" },
  "cap-drop": { type: "list", value: "CAPABILITY", help: "Take a capability away" },
} as const satisfies Flags;

function portsOf(text: string): Port[] {
  return parsePublish(text).map(([port, { HostIp, HostPort }]) => {
    const [target, protocol = "tcp"] = port.split("/");
    return { target: Number(target), protocol, host_ip: HostIp, published: HostPort };
  });
}

function mountOf(text: string): Mount {
  if (!text.includes(":")) return { type: "volume", target: text };
  const { Source: source, Target: target, ReadOnly: read_only, ...mount } = parseBind(text, absolutePath);
  if (mount.Type === "volume")
    return { type: "volume", source, target, read_only, volume: { nocopy: mount.VolumeOptions?.NoCopy } };
  const bind = {
    create_host_path: true,
    propagation: mount.BindOptions?.Propagation,
    selinux: /z/i.exec(mount.mode)?.[0],
  };
  return { type: "bind", source, target, read_only, bind };
}

function fileVariables(project: Project, paths: string[]): Record<string, string> {
  const variables = new Map<string, string>();
  for (const path of paths)
    parseEnvFile(readTextFile(path, "env file"), path, variables, (name) => project.environment[name]);
  return Object.fromEntries(variables);
}

export function oneOffService(
  project: Project,
  service: Service,
  flags: FlagValues<typeof SERVICE_FLAGS>,
  command: string[],
): Service {
  const { stdin, tty } = streamsOf(flags);
  const { "cap-add": added, "cap-drop": dropped } = flags;
  const merge = (own: string[] = [], more: string[], fewer: string[]) => [
    ...own.filter((name) => !fewer.includes(name)),
    ...more,
  ];
  const origin = { file: "--entrypoint", line: 1, key: "" };
  return {
    ...service,
    ...(flags.entrypoint !== undefined && {
      entrypoint: splitCommand(new Node(flags.entrypoint, origin)),
      command: [],
    }),
    ...(command.length > 0 && { command }),
    tty,
    stdin_open: stdin,
    container_name: undefined,
    scale: 1,
    user: flags.user ?? service.user,
    working_dir: flags.workdir ?? service.working_dir,
    environment: {
      ...service.environment,
      ...fileVariables(project, flags["env-from-file"]),
      ...variablesOf(flags.env, project.environment),
    },
    labels: { ...service.labels, ...parsePairs(flags.label, "--label") },
    volumes: [...(service.volumes ?? []), ...flags.volume.map(mountOf)],
    ports: flags["service-ports"] ? service.ports : flags.publish.flatMap(portsOf),
    cap_add: merge(service.cap_add, added, dropped),
    cap_drop: merge(service.cap_drop, dropped, added),
  };
}
