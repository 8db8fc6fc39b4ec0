// Under the trace back end, a container's sockets are really on an address of its own in 127.0.0.0/8.
// The directory loopback/ tells tracers what is where. native/trace/sockets.h describes it.
import { join } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { existsSync, mkdirSync, readlinkSync, rmSync, symlinkSync } from "../../base/fs.ts";
import { tryLock } from "../../store/locks.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { recordNames } from "../../store/records.ts";
import type { Transport } from "../../sys/sockets.ts";
import { randomHex } from "../../sys/syscall.ts";

const TOP = "loopback";
const MEMBERS = "members";
/** No container has it. It stands for the host. */
export const GATEWAY_SOURCE = "127.254.254.254";

export interface HeldAddress extends Disposable {
  directory: string;
}

function removeIfUnused(name: string): void {
  using lock = tryLock(`${TOP}-${name}`);
  if (lock) rmSync(storePath(TOP, name), { recursive: true, force: true });
}

/** The directory lasts for as long as anybody holds it. Undefined while it is being removed. */
export function holdDirectory(name: string): HeldAddress | undefined {
  const lock = tryLock(`${TOP}-${name}`, "shared");
  const release = (): void => {
    lock?.release();
    removeIfUnused(name);
  };
  return lock && { directory: storePath(TOP, name), [Symbol.dispose]: release };
}

/** By chance, since other stores and other users share the host's loopback. */
export function takeAddress(): HeldAddress {
  storeDirectory(TOP);
  for (;;) {
    const bytes = [...Buffer.from(randomHex(3), "hex")].map((byte) => 1 + (byte % 253));
    using undo = new DisposableStack();
    const held = undo.use(holdDirectory(`127.${bytes.join(".")}`));
    if (!held || !tolerate(["EEXIST"], () => mkdirSync(held.directory, 0o700) ?? true)) continue;
    undo.move();
    return held;
  }
}

/** Deletes what dead holders left. Under `lockNetworks`, so that nobody is just taking their place. */
export function sweepLoopback(): void {
  for (const name of recordNames(storePath(TOP))) if (/^127(\.\d+){3}$/.test(name)) removeIfUnused(name);
  for (const name of recordNames(storePath(TOP, MEMBERS))) {
    const path = storePath(TOP, MEMBERS, name);
    const real = /-(127\..*)/.exec(name)?.[1] ?? readEntry(path);
    if (real && !existsSync(storePath(TOP, real))) rmSync(path, { force: true });
  }
}

function readEntry(path: string): string | undefined {
  return tolerate(["ENOENT"], () => readlinkSync(path));
}

/** Lets the network's other members reach `real` as `address`, until `held` is disposed of. */
export function listMember(networkId: string, address: string, real: string, held: AsyncDisposableStack): void {
  for (const [from, to] of [
    [address, real],
    [real, address],
  ] as const) {
    const path = join(storeDirectory(TOP, MEMBERS), `${networkId}-${from}`);
    rmSync(path, { force: true });
    symlinkSync(to, path);
    held.defer(() => rmSync(path, { force: true }));
  }
}

export function realAddressOf(networkId: string, address: string): string | undefined {
  return readEntry(storePath(TOP, MEMBERS, `${networkId}-${address}`));
}

/** The port that a container's program has really bound. One on localhost counts only `fromWithin`. */
export function realPortOf(real: string, transport: Transport, port: number, fromWithin = false): number | undefined {
  const entries = [transport, `${transport}6`].map((table) => readEntry(storePath(TOP, real, `${table}-${port}`)));
  const entry = entries.find((text) => text && (fromWithin || !text.endsWith(" local")));
  return entry ? Number.parseInt(entry, 10) : undefined;
}
