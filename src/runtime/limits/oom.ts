// Hearing that a cgroup has run out of memory.
import { constants, readSync } from "node:fs";
import { tolerate } from "../../base/errors.ts";
import { watch as watchFile } from "../../base/fs.ts";
import { close, O_CLOEXEC, scoped, watch } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { syscall } from "../../sys/syscall.ts";
import { writeControl } from "./cgroup-record.ts";
import { readCounter } from "./hierarchies.ts";

const ECHO_MS = 1000;

/** The kernel signals an eventfd just before it looks for a process to kill, and often again as its victim dies: an echo. */
function watchVersion1(directory: string, notify: (mayBeEcho: boolean) => void): () => void {
  let quietUntil = 0;
  const events = syscall("eventfd2", 0, O_CLOEXEC);
  using control = scoped(openPath(`${directory}/memory.oom_control`, constants.O_RDONLY));
  tolerate(["ENOENT", "EACCES", "ENOTSUP"], () =>
    writeControl(directory, "cgroup.event_control", `${events} ${control.fd}`),
  );
  const stop = watch(events, "read", () => {
    if (!tolerate(["EAGAIN"], () => readSync(events, Buffer.alloc(8)))) return;
    const mayBeEcho = Date.now() < quietUntil;
    if (!mayBeEcho) quietUntil = Date.now() + ECHO_MS;
    notify(mayBeEcho);
  });
  return () => {
    stop();
    close(events);
  };
}

/** Returns the function that ends the watch, which reports a kill that was not heard of yet. */
export function watchOom(version: 1 | 2, directory: string, onOom: () => void): () => void {
  let reported = 0;
  const report = (count: number): void => {
    if (count > reported) onOom();
    reported = Math.max(count, reported);
  };
  const look = (): void =>
    report(readCounter(directory, version === 1 ? "memory.oom_control" : "memory.events", "oom_kill"));
  const stopOld =
    version === 1 ? watchVersion1(directory, (mayBeEcho) => (mayBeEcho ? look() : report(reported + 1))) : undefined;
  const watcher = stopOld
    ? undefined
    : tolerate(["EMFILE", "ENOSPC"], () => watchFile(`${directory}/memory.events`, look));
  return () => {
    stopOld?.();
    watcher?.close();
    look();
  };
}
