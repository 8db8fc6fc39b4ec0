// What was learnt about the host by trying. An answer holds until the circumstances in which it was found change.

import { release } from "node:os";
import { tolerate } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import { VERSION } from "../base/version.ts";
import { AT_FDCWD, statAt } from "../sys/files.ts";
import { mountTable } from "../sys/mount-table.ts";
import { bootId } from "../sys/processes.ts";
import { storeDirectory, storePath } from "./paths.ts";
import { readRecord, writeRecord } from "./records.ts";

interface Memory<Answer> {
  circumstances: string;
  answer: Answer;
}

/** How a host says no. Any other failure, such as a full disk, may pass and is no answer. */
export const REFUSALS: string[] = ["EPERM", "EACCES", "EINVAL", "ENODEV", "ENOSYS", "ENOTSUP", "EROFS", "EIO", "EXDEV"];

let present: string | undefined;

/** One store may serve several CI containers in one boot, so mounts and filters count as well. */
function circumstances(): string {
  present ??= JSON.stringify([
    VERSION,
    release(),
    bootId(),
    statAt(AT_FDCWD, storePath("format")).device,
    readFileSync("/proc/self/status", "latin1").match(/^Seccomp.*/gm),
    mountTable()
      .filter(({ point }) => /^\/($|proc\b|sys\b)/.test(point))
      .map(({ point, type, options }) => `${point} ${type} ${options}`)
      .sort(),
  ]);
  return present;
}

export class Probe<Answer> {
  readonly #name: string;
  #memory: Memory<Answer> | undefined;

  constructor(name: string) {
    this.#name = `${name}.json`;
  }

  #recall(): Memory<Answer> | undefined {
    this.#memory ??= tolerate(["DAMAGED_RECORD"], () => readRecord<Memory<Answer>>(storePath("host", this.#name)));
    return this.#memory;
  }

  /** Undefined when it must be tried again. */
  current(): Answer | undefined {
    const memory = this.#recall();
    return memory?.circumstances === circumstances() ? memory.answer : undefined;
  }

  /** The last answer, however old: for a process that cannot try. */
  last(): Answer | undefined {
    return this.#recall()?.answer;
  }

  remember(answer: Answer): Answer {
    this.#memory = { circumstances: circumstances(), answer };
    tolerate(["ENOSPC", "EDQUOT"], () => {
      storeDirectory("host");
      writeRecord(storePath("host", this.#name), this.#memory, { durable: false });
    });
    return answer;
  }
}
