import { getRawAsset } from "node:sea";
import { withProgramFile } from "./program-file.ts";

export type Word = number | bigint | ArrayBufferView | null;

/** native/addon/. Failures are returned as -errno. */
interface Addon {
  syscall(number: number, ...args: Word[]): number;
  syscallAsync(number: number, ...args: Word[]): Promise<number>;
  syscallsOnThread(calls: BigInt64Array, count: number): number;
  exit(status: number): void;
  /** False under a Node that does not export the function. */
  setV8Flags(flags: string): boolean;
  /** The bytes, as Latin-1 and with no copy. They must last as long as the process. */
  stringInPlace(bytes: Uint8Array): string;
  /** Has malloc keep that much for reuse, where it would hand it back to the kernel. */
  keepFreedMemory(bytes: number): void;
  pump(from: number, to: number): Promise<number>;
  syscallNumber(name: string): number;
  address(buffer: ArrayBufferView): bigint;
  spawn(program: number, argv: Word, envp: Word, fds: Int32Array, count: number): number;
  watch(fd: number, events: number, callback: () => void): bigint | number;
  jsonLines(input: Buffer, output: Buffer, before: Buffer, after: Buffer, keepBytes: number, counts: Uint32Array): void;
  sha256Start(state: Buffer): void;
  sha256Add(state: Buffer, bytes: Uint8Array, size: number): void;
  sha256AddAsync(state: Buffer, bytes: Uint8Array, size: number): Promise<number>;
  sha256End(state: Buffer, digest: Buffer): void;
  createFiles(batch: Buffer, onThread: number): number;
  joinFiles(batch: Buffer): void;
  gunzip(job: Buffer, sha256State: Buffer): Promise<number>;
  unwatch(handle: bigint): void;
}

/** What scripts/native.ts compiled from the directory of that name in native/. */
export function nativeAsset(name: string): Uint8Array {
  return new Uint8Array(getRawAsset(name) as ArrayBuffer);
}

/** dlopen needs a file, and Node has no memfd. */
function load(): Addon {
  return withProgramFile(nativeAsset("addon"), (path) => {
    const module = { exports: {} as Addon };
    process.dlopen(module, path);
    return module.exports;
  });
}

/** scripts/loader.ts has a copy of this module, and the two share what they load. */
const shared = globalThis as { cubbyAddon?: Addon };

export function addon(): Addon {
  shared.cubbyAddon ??= load();
  return shared.cubbyAddon;
}
