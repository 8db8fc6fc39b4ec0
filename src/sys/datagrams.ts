// Unix datagram sockets, which Node lacks.
import { constants } from "node:os";
import { SystemError } from "../base/errors.ts";
import { AF_UNIX, close, O_CLOEXEC, SOCKET_TYPE, watch } from "./descriptors.ts";
import { rawSyscall, syscall } from "./syscall.ts";
import { unixAddress } from "./unix-sockets.ts";

const MSG_DONTWAIT = 0x40;

export class UnixDatagrams {
  readonly #fd = syscall("socket", AF_UNIX, SOCKET_TYPE.datagrams | O_CLOEXEC, 0);
  #stopWaiting: (() => void) | undefined;

  constructor(path: string) {
    const address = unixAddress(path);
    const result = rawSyscall("connect", this.#fd, address, address.length);
    if (result === 0) return;
    close(this.#fd);
    throw new SystemError(-result, `connect to ${path}`);
  }

  /** Waits while the receiver's queue is full. One send at a time; it never settles if `close` comes first. */
  async send(datagram: Buffer): Promise<void> {
    for (;;) {
      const result = rawSyscall("sendto", this.#fd, datagram, datagram.length, MSG_DONTWAIT, null, 0);
      if (result >= 0) return;
      if (result !== -constants.errno.EAGAIN) throw new SystemError(-result, "send a datagram");
      await new Promise<void>((resolve) => {
        this.#stopWaiting = watch(this.#fd, "write", resolve);
      });
      this.#stopWaiting?.();
    }
  }

  close(): void {
    this.#stopWaiting?.();
    close(this.#fd);
  }
}
