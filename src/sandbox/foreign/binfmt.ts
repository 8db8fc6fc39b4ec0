// The binfmt_misc of the store's user namespace (Linux 6.7). From its first mount on it hides the host's, and it is
// emptied when its last mount goes. So it gets copies of the host's handlers, and each user keeps a mount until it ends.
import { join } from "node:path";
import { hasCode, tolerate } from "../../base/errors.ts";
import { readdirSync, readFileSync, writeFileSync } from "../../base/fs.ts";
import { Probe, REFUSALS } from "../../store/probes.ts";
import { fdPath, scoped } from "../../sys/descriptors.ts";
import { syscall } from "../../sys/syscall.ts";
import { type Architecture, elfPattern } from "./architectures.ts";

const HOST_TABLE = "/proc/sys/fs/binfmt_misc";
const mounted = new Probe<boolean>("binfmt");
let table: number | undefined;

const escaped = (hex = ""): string => hex.replace(/../g, "\\x$&");

/** The first character is the separator, and no path is likely to have this one. */
function register(directory: number, fields: (string | undefined)[]): void {
  writeFileSync(fdPath(directory, "register"), ["", ...fields].join("\x01"), { flag: "r+" });
}

function copyHandler(directory: number, name: string): void {
  const text = readFileSync(join(HOST_TABLE, name), "utf8");
  const field = (key: string): string | undefined => new RegExp(`^${key}:? (.*)$`, "m").exec(text)?.[1];
  if (!text.startsWith("enabled\ninterpreter")) return;
  const extension = field("extension")?.slice(1);
  const pattern = extension
    ? ["E", "", extension, ""]
    : ["M", field("offset"), escaped(field("magic")), escaped(field("mask"))];
  register(directory, [name, ...pattern, field("interpreter"), field("flags")]);
}

/** Those whose interpreter is out of reach, as when a container has registered it, are lost. */
function copyHostHandlers(directory: number): void {
  const failures = [...REFUSALS, "ENOENT", "ELOOP", "EEXIST"];
  for (const name of tolerate(failures, () => readdirSync(HOST_TABLE)) ?? [])
    tolerate(failures, () => copyHandler(directory, name));
}

/** Whether a handler that works now may be in a mount of another process, and go with it. */
export function mayBeMounted(): boolean {
  return mounted.current() === true;
}

/** Under the lock "binfmt". False where the kernel refuses. */
export function mountBinfmt(): boolean {
  const [CLOEXEC, FSCONFIG_CMD_CREATE] = [1, 6];
  if (table !== undefined) return true;
  try {
    using configuration = scoped(syscall("fsopen", "binfmt_misc", CLOEXEC));
    syscall("fsconfig", configuration.fd, FSCONFIG_CMD_CREATE, 0, 0, 0);
    table = syscall("fsmount", configuration.fd, CLOEXEC, 0);
  } catch (error) {
    if (hasCode(error, ...REFUSALS)) return false;
    throw error;
  }
  if (!mayBeMounted()) mounted.remember(true);
  copyHostHandlers(table);
  return true;
}

/** After `mountBinfmt`. The kernel opens the program now (F), passes argv[0] on (P), and honours setuid bits (C). */
export function registerEmulator(architecture: Architecture, program: number): void {
  const pattern = Object.values(elfPattern(architecture)).map((bytes) => escaped(bytes.toString("hex")));
  const fields = [`cubby-${architecture.qemu}`, "M", "0", ...pattern, fdPath(program), "FPC"];
  tolerate(["EEXIST"], () => register(table as number, fields));
}
