// `node:fs` cannot take the strings of bytes.ts, and a home or working folder whose name is not UTF-8 puts one in
// nearly every path. On such a host alone, its functions are taught to.
import { fromBytes, toBytes } from "./bytes.ts";
import { tolerate } from "./errors.ts";

type Functions = Record<string, unknown>;

/** Node puts this in the place of what it cannot decode. */
const REPLACEMENT = "\ufffd";

function asPath(argument: unknown): unknown {
  return typeof argument === "string" && !argument.isWellFormed() ? toBytes(argument) : argument;
}

function convertArguments(functions: Functions): void {
  for (const [name, original] of Object.entries(functions)) {
    if (typeof original !== "function" || !/^[a-z]/.test(name)) continue;
    functions[name] = new Proxy(original, { apply: (call, self, args) => Reflect.apply(call, self, args.map(asPath)) });
  }
}

export function acceptBytePaths(): void {
  const { HOME, CUBBY_HOME, XDG_DATA_HOME, XDG_CONFIG_HOME } = process.env;
  const cwd = tolerate(["ENOENT"], () => process.cwd());
  if (![HOME, CUBBY_HOME, XDG_DATA_HOME, XDG_CONFIG_HOME, cwd].some((path) => path?.includes(REPLACEMENT))) return;
  const fs = process.getBuiltinModule("node:fs");
  for (const functions of [fs, fs.promises]) convertArguments(functions as unknown as Functions);
  if (cwd?.includes(REPLACEMENT)) process.cwd = () => fromBytes(fs.readlinkSync("/proc/self/cwd", "buffer"));
}
