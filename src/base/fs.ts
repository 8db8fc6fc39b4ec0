// The functions of `node:fs` that take paths, for the strings of bytes.ts. Node's own would write U+FFFD in the place of
// each byte that is not UTF-8, so no other module imports them.
import fs from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { fromBytes, toBytes } from "./bytes.ts";

function asPath(argument: unknown): unknown {
  return typeof argument === "string" && !argument.isWellFormed() ? toBytes(argument) : argument;
}

/** `paths` is how many of the leading arguments are paths. */
function withBytePaths<F extends (...args: never[]) => unknown>(action: F, paths = 1): F {
  const converted = (...args: unknown[]): unknown => {
    for (let index = 0; index < paths; index++) args[index] = asPath(args[index]);
    return Reflect.apply(action, undefined, args);
  };
  return converted as unknown as F;
}

export const accessSync = withBytePaths(fs.accessSync);
export const appendFileSync = withBytePaths(fs.appendFileSync);
export const chmodSync = withBytePaths(fs.chmodSync);
export const createReadStream = withBytePaths(fs.createReadStream);
export const createWriteStream = withBytePaths(fs.createWriteStream);
export const existsSync = withBytePaths(fs.existsSync);
export const linkSync = withBytePaths(fs.linkSync, 2);
export const lstatSync = withBytePaths(fs.lstatSync);
export const mkdirSync = withBytePaths(fs.mkdirSync);
export const mkdtempSync = withBytePaths(fs.mkdtempSync);
export const openSync = withBytePaths(fs.openSync);
export const readdirSync = withBytePaths(fs.readdirSync);
export const readFileSync = withBytePaths(fs.readFileSync);
export const readlinkSync = withBytePaths(fs.readlinkSync);
export const renameSync = withBytePaths(fs.renameSync, 2);
export const rmdirSync = withBytePaths(fs.rmdirSync);
export const rmSync = withBytePaths(fs.rmSync);
export const statfsSync = withBytePaths(fs.statfsSync);
export const statSync = withBytePaths(fs.statSync);
export const symlinkSync = withBytePaths(fs.symlinkSync, 2);
export const truncateSync = withBytePaths(fs.truncateSync);
export const unlinkSync = withBytePaths(fs.unlinkSync);
export const utimesSync = withBytePaths(fs.utimesSync);
export const watch = withBytePaths(fs.watch);
export const writeFileSync = withBytePaths(fs.writeFileSync);

export function realpathSync(path: string | Buffer): string {
  return fromBytes(fs.realpathSync.native(asPath(path) as fs.PathLike, "buffer"));
}

export function workingDirectory(): string {
  const path = process.cwd();
  return path.includes("\ufffd") ? fromBytes(fs.readlinkSync("/proc/self/cwd", "buffer")) : path;
}

/** `path.resolve`, for a working directory with any name. */
export function absolutePath(...parts: string[]): string {
  return parts.some((part) => isAbsolute(part)) ? resolve(...parts) : resolve(workingDirectory(), ...parts);
}
