// execve gives one errno for many causes. A look at the file tells them apart.
import { constants, readSync } from "node:fs";
import { CubbyError, hasCode, reasonOf } from "../base/errors.ts";
import { scoped } from "../sys/descriptors.ts";
import type { Root } from "../sys/root.ts";

const NOT_INVOKABLE = 126;
const NOT_FOUND = 127;
const ELF_MACHINES: Record<number, string> = {
  3: "386",
  21: "ppc64",
  22: "s390x",
  40: "arm",
  62: "amd64",
  183: "arm64",
  243: "riscv64",
};

function headOf(root: Root, paths: string[]): Buffer | undefined {
  try {
    const path = paths.find((path) => root.stat(path)?.kind === "file");
    if (!path) return undefined;
    using file = scoped(root.open(path, constants.O_RDONLY | constants.O_NONBLOCK));
    const head = Buffer.alloc(4096);
    return head.subarray(0, readSync(file.fd, head));
  } catch {
    return undefined; // the plain errno will have to do
  }
}

function missingInterpreter(head: Buffer): [reason: string, hint: string] {
  const text = head.toString("latin1");
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(text)?.[1];
  if (interpreter?.endsWith("\r")) {
    return ["its first line ends in CRLF", "Save the script with Unix (LF) line endings."];
  }
  if (interpreter)
    return [`its interpreter ${interpreter} is missing`, "Install it in the image, or change the #! line."];
  const loader = /\/[\w/-]*ld[\w.-]*\.so[\d.]*/.exec(text)?.[0] ?? "";
  return [`its dynamic loader ${loader} is missing`, "Use an image with the C library that it was built for."];
}

function wrongFormat(head: Buffer): [reason: string, hint: string] {
  if (head.toString("latin1", 0, 4) === "\x7fELF" && head.length > 20) {
    const machine =
      ELF_MACHINES[head[5] === 2 ? head.readUInt16BE(18) : head.readUInt16LE(18)] ?? "another architecture";
    return [
      `it was built for ${machine}`,
      "Use an image for this machine's architecture, or one whose platform names the program's.",
    ];
  }
  if (/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(head.toString("latin1"))) {
    return ["it starts with a byte-order mark", "Save the script as UTF-8 without one."];
  }
  return ["it is not a program and has no #! line", "Start the script with #!/bin/sh."];
}

/** `paths` are those that were tried, made absolute. */
export function explainExecFailure(cause: Error, command: string, paths: string[], root: Root): CubbyError {
  const failure = (exitCode: number, reason: string, hint: string): CubbyError =>
    new CubbyError("EXEC_FAILED", `exec: ${JSON.stringify(command)}: ${reason}`, { hint, exitCode, cause });
  const head = headOf(root, paths);
  if (head && hasCode(cause, "ENOENT", "ENOEXEC")) {
    const missing = hasCode(cause, "ENOENT");
    const [reason, hint] = missing ? missingInterpreter(head) : wrongFormat(head);
    return failure(missing ? NOT_FOUND : NOT_INVOKABLE, `${reasonOf(cause)}: ${reason}`, hint);
  }
  if (!hasCode(cause, "ENOENT")) return failure(NOT_INVOKABLE, reasonOf(cause), "Check that it is an executable file.");
  const reason = command.includes("/") ? reasonOf(cause) : "executable file not found in $PATH";
  if (command.startsWith("-"))
    return failure(NOT_FOUND, reason, "Put flags before the name of the image or container.");
  return failure(NOT_FOUND, reason, "Check the command's spelling, and that the image has it.");
}
