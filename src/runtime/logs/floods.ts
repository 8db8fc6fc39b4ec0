// For a log that will go with its container. `run --rm app dump > file` should not fill the disk with a second copy,
// up to six times as large, of what its client has received.

import { NEWLINE, type StreamName } from "./lines.ts";
import type { LogDriver } from "./log-driver.ts";

const BURST_BYTES = 8 << 20;
const BYTES_PER_SECOND = 1 << 20;

/**
 * Past a burst, and while nobody follows the log, leaves out what the first client gets faster than the rate, and says
 * in the log how much. A gap starts and ends between lines, where the output has any.
 */
export function withoutFloods(log: LogDriver, isFollowed: () => boolean): LogDriver {
  let allowance = BURST_BYTES;
  let lastWrite = process.uptime();
  const leftOut = { stdout: 0, stderr: 0 };
  /** Whether what was last written, and what was last seen, ended a line. */
  const logEndsLine = { stdout: true, stderr: true };
  const outputEndsLine = { stdout: true, stderr: true };

  function pass(stream: StreamName, bytes: Buffer): Promise<void> | undefined {
    if (bytes.length > 0) logEndsLine[stream] = bytes.at(-1) === NEWLINE;
    return log.write(stream, bytes, false);
  }

  function markGap(stream: StreamName): void {
    if (leftOut[stream] === 0) return;
    const mark = `[cubby: ${leftOut[stream]} bytes went only to the attached client]\n`;
    pass(stream, Buffer.from(logEndsLine[stream] ? mark : `\n${mark}`));
    leftOut[stream] = 0;
  }

  return {
    write(stream, chunk, watched) {
      const now = process.uptime();
      allowance = Math.min(BURST_BYTES, allowance + (now - lastWrite) * BYTES_PER_SECOND);
      lastWrite = now;
      const inGap = leftOut[stream] > 0;
      const restOfLine = outputEndsLine[stream] || !watched ? 0 : chunk.indexOf(NEWLINE) + 1;
      outputEndsLine[stream] = chunk.at(-1) === NEWLINE;
      // A gap lasts until there is room for a good stretch, so that the log is not cut to shreds.
      if (watched && allowance < (inGap ? BYTES_PER_SECOND : chunk.length) && !isFollowed()) {
        const kept = inGap ? 0 : restOfLine;
        leftOut[stream] += chunk.length - kept;
        return kept > 0 ? pass(stream, chunk.subarray(0, kept)) : undefined;
      }
      if (watched) allowance = Math.max(0, allowance - chunk.length);
      const skipped = inGap ? restOfLine : 0;
      leftOut[stream] += skipped;
      markGap(stream);
      return pass(stream, chunk.subarray(skipped));
    },
    close() {
      markGap("stdout");
      markGap("stderr");
      return log.close();
    },
  };
}
