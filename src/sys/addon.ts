import { closeSync, constants, fchmodSync, openSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { getRawAsset } from "node:sea";
import { CubbyError, reasonOf } from "./errors.ts";

export type Word = number | bigint | ArrayBufferView | null;

/** native/addon/. Failures are returned as -errno. */
interface Addon {
  syscall(number: number, ...args: Word[]): number;
  syscallAsync(number: number, ...args: Word[]): Promise<number>;
  syscallNumber(name: string): number;
  address(buffer: ArrayBufferView): bigint;
  spawn(program: number, argv: Word, envp: Word, fds: Int32Array, count: number): number;
  watch(fd: number, events: number, callback: () => void): bigint | number;
  jsonLines(input: Buffer, output: Buffer, before: Buffer, after: Buffer, keepBytes: number, counts: Uint32Array): void;
  unwatch(handle: bigint): void;
}

const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

/** What scripts/native.ts compiled from the folder of that name in native/. */
export function nativeAsset(name: string): Uint8Array {
  return new Uint8Array(getRawAsset(name) as ArrayBuffer);
}

function loadFrom(folder: string): Addon {
  const fd = openSync(folder, O_TMPFILE | constants.O_RDWR, 0o700);
  try {
    fchmodSync(fd, 0o700);
    writeFileSync(fd, nativeAsset("addon"));
    const module = { exports: {} as Addon };
    process.dlopen(module, `/proc/self/fd/${fd}`);
    return module.exports;
  } finally {
    closeSync(fd);
  }
}

/** dlopen needs a file, and Node has no memfd: an unnamed file goes to the first folder that allows execution. */
function load(): Addon {
  const { XDG_RUNTIME_DIR, TMPDIR, CUBBY_HOME, HOME } = process.env;
  const folders = [
    XDG_RUNTIME_DIR,
    "/dev/shm",
    TMPDIR,
    "/tmp",
    "/var/tmp",
    CUBBY_HOME,
    HOME,
    dirname(process.execPath),
  ];
  let failure: unknown;
  for (const folder of folders) {
    try {
      if (folder) return loadFrom(folder);
    } catch (error) {
      failure = error;
    }
  }
  throw new CubbyError("NO_EXECUTABLE_FOLDER", `cannot load Cubby's native code: ${reasonOf(failure)}`, {
    hint: "Set TMPDIR to a folder that you can write to and that is not mounted noexec.",
  });
}

let loaded: Addon | undefined;

export function addon(): Addon {
  loaded ??= load();
  return loaded;
}
