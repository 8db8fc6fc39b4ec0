// Which bind mounts stand for an API socket of Cubby's own.
import { posix } from "node:path";
import { isListening } from "../../sys/unix-sockets.ts";
import type { MountRequest } from "../records/config.ts";
import { OWN_API_SOCKET } from "./bind-syntax.ts";

/** In the container's directory, while it runs. */
export const API_SOCKET_FILE = "api.sock";

const DOCKER_SOCKETS = ["/var/run/docker.sock", "/run/docker.sock"];

/** Where the user can reach a socket at Docker's path, the mount is of that one. */
export function asksForApiSocket({ Type, Source = "" }: MountRequest): boolean {
  if (Type !== "bind") return false;
  return Source === OWN_API_SOCKET || (DOCKER_SOCKETS.includes(posix.normalize(Source)) && !isListening(Source));
}
