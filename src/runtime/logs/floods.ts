// For a log that will go with its container. `run --rm app dump > file` should not fill the disk with a second copy,
// up to six times as large, of what its client has received.

import type { StreamName } from "./lines.ts";
import type { LogDriver } from "./log-driver.ts";

const BURST_BYTES = 8 << 20;
const BYTES_PER_SECOND = 1 << 20;

/** Past a burst, leaves out what a client gets faster than the rate, and says in the log how much. */
export function withoutFloods(log: LogDriver): LogDriver {
  let allowance = BURST_BYTES;
  let lastWrite = process.uptime();
  const leftOut = { stdout: 0, stderr: 0 };

  function markGap(stream: StreamName): void {
    if (leftOut[stream] === 0) return;
    log.write(stream, Buffer.from(`\n[cubby: ${leftOut[stream]} bytes went only to the attached client]\n`), false);
    leftOut[stream] = 0;
  }

  return {
    write(stream, chunk, watched) {
      const now = process.uptime();
      allowance = Math.min(BURST_BYTES, allowance + (now - lastWrite) * BYTES_PER_SECOND);
      lastWrite = now;
      // A gap lasts until there is room for a good stretch, so that the log is not cut to shreds.
      if (watched && allowance < (leftOut[stream] > 0 ? BYTES_PER_SECOND : chunk.length)) {
        leftOut[stream] += chunk.length;
        return undefined;
      }
      if (watched) allowance -= chunk.length;
      markGap(stream);
      return log.write(stream, chunk, watched);
    },
    close: () => log.close(),
  };
}
