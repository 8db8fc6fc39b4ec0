// Seccomp listeners that nobody serves yet.
import { debug } from "../../base/diagnostics.ts";
import { reasonOf } from "../../base/errors.ts";
import { close, watch } from "../../sys/descriptors.ts";
import { rawSyscall } from "../../sys/syscall.ts";

const POLLIN = 1;

function hasCall(listener: number): boolean {
  const request = Int32Array.of(listener, POLLIN);
  return rawSyscall("ppoll", request, 1, new BigInt64Array(2), 0, 0) > 0 && ((request[1] ?? 0) & (POLLIN << 16)) !== 0;
}

export class IdleListeners implements Disposable {
  readonly #onCall: () => void;
  readonly #unwatch = new Map<number, () => void>();

  /** `onCall` is to take them all. */
  constructor(onCall: () => void) {
    this.#onCall = onCall;
  }

  /** Takes over the descriptor, and closes it when its last process has ended. */
  add(listener: number): void {
    const unwatch = watch(listener, "read", () => {
      try {
        if (hasCall(listener)) this.#onCall();
      } catch (error) {
        debug(`a watched call fails, as no notifier can start: ${reasonOf(error)}`);
      }
      if (!this.#unwatch.delete(listener)) return;
      unwatch();
      close(listener);
    });
    this.#unwatch.set(listener, unwatch);
  }

  takeAll(): number[] {
    const listeners = [...this.#unwatch.keys()];
    for (const unwatch of this.#unwatch.values()) unwatch();
    this.#unwatch.clear();
    return listeners;
  }

  [Symbol.dispose](): void {
    this.takeAll().forEach(close);
  }
}
