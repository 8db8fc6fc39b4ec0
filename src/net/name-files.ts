import { readFileSync } from "node:fs";
import { tolerate } from "../sys/errors.ts";
import type { NetworkRequest } from "./attach.ts";

const STANDARD_HOSTS = `127.0.0.1\tlocalhost
::1\tlocalhost ip6-localhost ip6-loopback
fe00::\tip6-localnet
ff00::\tip6-mcastprefix
ff02::1\tip6-allnodes
ff02::2\tip6-allrouters
`;

function readHostFile(path: string): string | undefined {
  return tolerate(["ENOENT", "EACCES"], () => readFileSync(path, "utf8").replace(/\n?$/, "\n"));
}

export function hostsFile({ mode, extraHosts }: NetworkRequest): string {
  const base = (mode === "host" && readHostFile("/etc/hosts")) || STANDARD_HOSTS;
  return base + extraHosts.map((entry) => entry.replace(/^([^:]*):(.*)$/, "$2\t$1\n")).join("");
}

export function resolverFile(): string {
  return readHostFile("/etc/resolv.conf") ?? "";
}
