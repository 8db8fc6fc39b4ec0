// The steps that native/helper/ can execute, and their encoding. Descriptors are numbered as the helper sees them.
import { toBytes } from "../base/bytes.ts";
import { CubbyError } from "../base/errors.ts";

export const NAMESPACE = {
  mnt: 0x00020000,
  cgroup: 0x02000000,
  uts: 0x04000000,
  ipc: 0x08000000,
  user: 0x10000000,
  pid: 0x20000000,
  net: 0x40000000,
} as const;

export type NamespaceKind = keyof typeof NAMESPACE;

type Operation =
  | { kind: "setns"; fd: number; namespaces: NamespaceKind[] }
  | { kind: "unshare"; namespaces: NamespaceKind[] }
  /** With `guard`, the old process stays to kill the new one when the planner dies, whatever ids it has by then. */
  | { kind: "fork"; namespaces: NamespaceKind[]; guard?: boolean }
  /** Calls `action` in the planner, with the pid of the process, and goes on when it has settled. */
  | { kind: "pause"; action: (pid: number) => void | Promise<void> }
  | { kind: "setsid" | "die-with-parent" | "pivot" | "chroot" | "no-new-privileges" | "ambient" }
  | { kind: "write"; dir: number; path: string; text: string }
  | { kind: "hostname" | "domainname"; name: string }
  /** The process stays, under that name, to forward signals and reap orphans. The plan goes on in its child. */
  | { kind: "init"; name: string }
  /** Leaves a child behind, which runs the plans that come over the socket. */
  | { kind: "launcher"; socket: number }
  | { kind: "rlimit"; resource: number; soft: number; hard: number }
  | { kind: "umask"; mask: number }
  | { kind: "chdir" | "protect"; path: string }
  | { kind: "propagation"; tree: number | "all"; flags: number }
  | { kind: "root"; tree: number }
  | { kind: "mount"; type: string; target: string; flags: number; data: string }
  | { kind: "attach"; tree: number; target: string; follow: boolean }
  | { kind: "restrict"; tree: number; attributes: number; recursive: boolean }
  | { kind: "mask"; path: string; devNull: number }
  | { kind: "send-tree"; path: string; receive: (tree: number) => void }
  | { kind: "symlink"; target: string; path: string }
  | { kind: "bounding-set" | "capabilities"; mask: bigint }
  /** With no `groups`, the supplementary groups stay as they are. */
  | { kind: "identity"; uid: number; gid: number; groups?: number[] }
  /** An `optional` filter is left out where the kernel refuses it. */
  | {
      kind: "seccomp";
      flags: number;
      program: Buffer;
      optional?: boolean;
      receive?: (listener: number, pid: number) => void;
    }
  | {
      kind: "terminal";
      uid: number;
      rows: number;
      columns: number;
      console: boolean;
      receive: (master: number) => void;
    }
  | { kind: "exec"; paths: string[]; argv: string[]; env: string[] }
  | { kind: "exec-fd"; program: number; argv: string[]; env: string[] };

export type Step = Operation & {
  /** Turns this step's failure into an error for the user. */
  explain?: (cause: Error) => Error;
};

export type Field = string | number | bigint | boolean | Buffer;

function mask(namespaces: NamespaceKind[]): number {
  return namespaces.reduce((flags, kind) => flags | NAMESPACE[kind], 0);
}

function fieldsOf(step: Step): Field[] {
  switch (step.kind) {
    case "setns":
      return [step.fd, mask(step.namespaces)];
    case "unshare":
      return [mask(step.namespaces)];
    case "fork":
      return [mask(step.namespaces), step.guard ? 1 : 0];
    case "write":
      return [step.dir, step.path, step.text];
    case "hostname":
    case "domainname":
    case "init":
      return [step.name];
    case "launcher":
      return [step.socket];
    case "rlimit":
      return [step.resource, step.soft, step.hard];
    case "umask":
    case "bounding-set":
    case "capabilities":
      return [step.mask];
    case "chdir":
    case "protect":
    case "send-tree":
      return [step.path];
    case "propagation":
      return [step.tree === "all" ? -1 : step.tree, step.flags];
    case "root":
      return [step.tree];
    case "mount":
      return [step.type, step.target, step.flags, step.data];
    case "attach":
      return [step.tree, step.target, step.follow];
    case "restrict":
      return [step.tree, step.attributes, step.recursive];
    case "mask":
      return [step.path, step.devNull];
    case "symlink":
      return [step.target, step.path];
    case "identity":
      return [step.uid, step.gid, step.groups !== undefined, ...(step.groups ?? [])];
    case "seccomp":
      return [step.flags, step.program, step.optional ?? false];
    case "terminal":
      return [step.uid, step.rows, step.columns, step.console];
    case "exec":
      return [step.paths.length, step.argv.length, ...step.paths, ...step.argv, ...step.env];
    case "exec-fd":
      return [step.program, step.argv.length, ...step.argv, ...step.env];
    default:
      return [];
  }
}

/** As a string with one character for each byte. */
function bytesOf(field: Field): string {
  if (typeof field === "object") return field.toString("latin1");
  if (typeof field !== "string") return String(typeof field === "boolean" ? Number(field) : field);
  if (/^[ -~]*$/.test(field)) return field;
  if (!field.includes("\0")) return toBytes(field).toString("latin1");
  throw new CubbyError("NUL_IN_TEXT", `${JSON.stringify(field)} holds a NUL byte, which Linux cannot pass on`);
}

function count(number: number): string {
  return String.fromCharCode(number & 255, (number >> 8) & 255, (number >> 16) & 255, number >> 24);
}

/** Joined as text: a buffer for each of some hundred fields would add milliseconds to every start. */
export function encodeFields(steps: Field[][]): Buffer {
  let plan = "";
  for (const step of steps) {
    const fields = step.map(bytesOf);
    plan += count(fields.length);
    for (const field of fields) plan += `${count(field.length)}${field}\0`;
  }
  return Buffer.from(plan, "latin1");
}

export function encodePlan(steps: Step[]): Buffer {
  return encodeFields(steps.map((step) => [step.kind, ...fieldsOf(step)]));
}

/** Names a step in an error message. */
export function describeStep(step: Step): string {
  const subject = "path" in step ? step.path : "target" in step ? step.target : "";
  return `${step.kind} ${subject}`.trim();
}
