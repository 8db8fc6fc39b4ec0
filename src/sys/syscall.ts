import { constants } from "node:os";
import { toBytes } from "../base/bytes.ts";
import { SystemError } from "../base/errors.ts";
import { addon, type Word } from "./addon.ts";

/** Strings go as C strings and typed arrays as pointers. Structures are laid out for 64-bit little-endian machines. */
export type Argument = Word | string;

const numbers = new Map<string, number>();

/** This architecture's number for a call, or -1 when the headers of the build machine lacked it. */
export function syscallNumber(name: string): number {
  let number = numbers.get(name);
  if (number === undefined) {
    number = addon().syscallNumber(name);
    numbers.set(name, number);
  }
  return number;
}

export function cString(text: string): Buffer {
  if (text.includes("\0")) throw new SystemError(constants.errno.EINVAL, `${JSON.stringify(text)} holds a NUL byte`);
  return toBytes(`${text}\0`);
}

function toWord(argument: Argument): Word {
  return typeof argument === "string" ? cString(argument) : argument;
}

function checked(result: number, name: string, args: Argument[]): number {
  if (result >= 0) return result;
  throw new SystemError(
    -result,
    [name, ...args.filter((argument) => argument && typeof argument === "string")].join(" "),
  );
}

/** Returns -errno on failure, for paths where failure is usual and an exception would cost more than the call. */
export function rawSyscall(name: string, ...args: Argument[]): number {
  return addon().syscall(syscallNumber(name), ...args.map(toWord));
}

export function syscall(name: string, ...args: Argument[]): number {
  return checked(rawSyscall(name, ...args), name, args);
}

const inFlight = new Set<Word[]>();

/** Makes a call that may block, on a thread of its own. */
export async function blockingSyscall(name: string, ...args: Argument[]): Promise<number> {
  const words = args.map(toWord);
  inFlight.add(words); // the kernel holds their addresses
  const result = await addon().syscallAsync(syscallNumber(name), ...words);
  inFlight.delete(words);
  return checked(result, name, args);
}

export type Call = [name: string, ...args: Argument[]];

/**
 * Makes the calls on a thread that then ends, so that the first may move it to another namespace. Gives each result,
 * or -errno. If the first fails, the other results mean nothing.
 */
export function syscallsOnThread(calls: Call[]): number[] {
  const WORDS = 7;
  const lists = calls.map(([name, ...args]) => [syscallNumber(name), ...args.map(toWord)]);
  const table = new BigInt64Array(WORDS * calls.length);
  const toNumber = (word: Word): bigint => (ArrayBuffer.isView(word) ? addressOf(word) : BigInt(word ?? 0));
  for (const [index, words] of lists.entries()) table.set(words.map(toNumber), WORDS * index);
  checked(addon().syscallsOnThread(table, calls.length), "start a thread", []);
  return lists.map((_, index) => Number(table[WORDS * index]));
}

/** For a pointer inside a structure. Point into the structure's own buffer, so that both live equally long. */
export function addressOf(buffer: ArrayBufferView): bigint {
  return addon().address(buffer);
}

/** A `char *[]` that ends with NULL, followed by its strings. */
export function cStringArray(texts: string[]): Buffer {
  const strings = texts.map(cString);
  const array = Buffer.concat([Buffer.alloc(8 * (strings.length + 1)), ...strings]);
  let next = addressOf(array) + BigInt(8 * (strings.length + 1));
  strings.forEach((string, index) => {
    array.writeBigUInt64LE(next, 8 * index);
    next += BigInt(string.length);
  });
  return array;
}

export function randomHex(bytes: number): string {
  const random = Buffer.alloc(bytes);
  syscall("getrandom", random, bytes, 0); // node:crypto takes milliseconds to load
  return random.toString("hex");
}
