import { LARGEST_ID } from "../../../sys/id-map.ts";
import { badValue, conflict } from "../../cli/values.ts";
import { defineSection } from "./section.ts";
import { collectEnvironment } from "./variables.ts";

const LONGEST_HOST_NAME = 64;

/** The flags that `exec` has too. */
export const PROCESS_FLAGS = {
  interactive: { type: "boolean", short: "i", help: "Keep stdin open" },
  tty: { type: "boolean", short: "t", help: "Give the command a terminal" },
  env: { type: "list", short: "e", value: "NAME[=VALUE]", help: "Set a variable" },
  "env-file": { type: "list", value: "FILE", help: "Read variables from a file" },
  user: { type: "string", short: "u", value: "USER[:GROUP]", help: "Run as this user, by name or id" },
  workdir: { type: "string", short: "w", value: "PATH", help: "Start in this directory" },
} as const;

export function checkWorkdir(path = ""): string {
  if (path === "" || path.startsWith("/")) return path;
  throw badValue("--workdir", path, "It needs to be an absolute path.");
}

function checkHostName(flag: string, name = ""): string {
  if (Buffer.byteLength(name) <= LONGEST_HOST_NAME && !/[\s\p{Cc}]/u.test(name)) return name;
  throw badValue(flag, name, `Give at most ${LONGEST_HOST_NAME} characters, with no spaces.`);
}

function checkUser(user = ""): string {
  const outOfRange = user
    .split(":")
    .some((part) => /^-?\d+$/.test(part) && !(Number(part) >= 0 && Number(part) <= LARGEST_ID));
  if (outOfRange) throw badValue("--user", user, "uids and gids must be in range 0-2147483647.");
  return user;
}

function attachedStreams(names: string[]): string[] {
  const unknown = names.find((name) => !/^std(in|out|err)$/i.test(name));
  if (unknown !== undefined) throw badValue("--attach", unknown, "Valid streams are STDIN, STDOUT and STDERR.");
  return names.length > 0 ? names.map((name) => name.toLowerCase()) : ["stdout", "stderr"];
}

export const processSection = defineSection("Process", {
  flags: {
    ...PROCESS_FLAGS,
    attach: { type: "list", short: "a", value: "STREAM", help: "Attach only to stdin, stdout or stderr" },
    entrypoint: { type: "string", value: "COMMAND", help: "Replace the image's entrypoint" },
    "group-add": { type: "list", value: "GROUP", help: "Join another group" },
    hostname: { type: "string", short: "h", value: "NAME", help: "Set the host name" },
    domainname: { type: "string", value: "NAME", help: "Set the NIS domain name" },
    init: { type: "boolean", help: "Run an init that forwards signals and reaps orphans" },
  },
  apply(flags, { config, hostConfig }) {
    const detach = "detach" in flags && flags.detach;
    if (detach && flags.attach.length > 0) throw conflict("cannot specify both --attach and --detach");
    const streams = detach ? [] : attachedStreams(flags.attach);
    config.OpenStdin = flags.interactive ?? false;
    config.AttachStdin = streams.includes("stdin") || (config.OpenStdin && !detach);
    config.AttachStdout = streams.includes("stdout");
    config.AttachStderr = streams.includes("stderr");
    config.StdinOnce = config.OpenStdin && config.AttachStdin;
    config.Tty = flags.tty ?? false;
    config.Env = collectEnvironment(flags["env-file"], flags.env);
    config.User = checkUser(flags.user);
    config.WorkingDir = checkWorkdir(flags.workdir);
    config.Hostname = checkHostName("--hostname", flags.hostname);
    config.Domainname = checkHostName("--domainname", flags.domainname);
    if (flags.entrypoint !== undefined) config.Entrypoint = [flags.entrypoint];
    if (flags["group-add"].length > 0) hostConfig.GroupAdd = flags["group-add"];
    hostConfig.Init = flags.init;
  },
});
