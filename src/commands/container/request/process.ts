import { badValue } from "../../../base/values.ts";
import { defineSection } from "./section.ts";
import { collectEnvironment, withProxies } from "./variables.ts";

/** The flags that `exec` has too. */
export const PROCESS_FLAGS = {
  interactive: { type: "boolean", short: "i", help: "Keep stdin open" },
  tty: { type: "boolean", short: "t", help: "Give the command a terminal" },
  env: { type: "list", short: "e", value: "NAME[=VALUE]", help: "Set a variable" },
  "env-file": { type: "list", value: "FILE", help: "Read variables from a file" },
  user: { type: "string", short: "u", value: "USER[:GROUP]", help: "Run as this user, by name or id" },
  workdir: { type: "string", short: "w", value: "PATH", help: "Start in this directory" },
} as const;

function attachedStreams(names: string[]): string[] {
  const unknown = names.find((name) => !/^std(in|out|err)$/i.test(name));
  if (unknown !== undefined)
    throw badValue("--attach", unknown, "Give one of those.", "valid streams are STDIN, STDOUT and STDERR");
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
    const streams = attachedStreams(flags.attach);
    config.OpenStdin = flags.interactive;
    config.AttachStdin = streams.includes("stdin") || flags.interactive;
    config.AttachStdout = streams.includes("stdout");
    config.AttachStderr = streams.includes("stderr");
    config.StdinOnce = flags.interactive;
    config.Tty = flags.tty;
    config.Env = withProxies(collectEnvironment(flags["env-file"], flags.env));
    config.User = flags.user;
    config.WorkingDir = flags.workdir;
    config.Hostname = flags.hostname;
    config.Domainname = flags.domainname;
    if (flags.entrypoint !== undefined) config.Entrypoint = [flags.entrypoint];
    hostConfig.GroupAdd = flags["group-add"];
    hostConfig.Init = flags.init;
  },
});
