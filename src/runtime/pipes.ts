import { constants, fchmodSync } from "node:fs";
import { Socket } from "node:net";
import { close, pipe } from "../sys/descriptors.ts";
import { openPath } from "../sys/files.ts";

/** A process's stdio. They are real pipes, open to any user, so that /dev/stdout can be opened again inside. */
export class StdioPipes {
  readonly theirs: [number, number, number];
  readonly stdin: Socket | undefined;
  readonly stdout: Socket;
  readonly stderr: Socket;

  constructor(withStdin: boolean) {
    const [input, output, errors] = [withStdin ? pipe() : undefined, pipe(), pipe()];
    for (const ends of [input, output, errors]) if (ends) fchmodSync(ends.read, 0o666);
    this.theirs = [input?.read ?? openPath("/dev/null", constants.O_RDWR), output.write, errors.write];
    this.stdin = input && new Socket({ fd: input.write, readable: false }).on("error", () => {});
    this.stdout = new Socket({ fd: output.read, writable: false });
    this.stderr = new Socket({ fd: errors.read, writable: false });
  }

  /** Once the process has started or failed to, so that the output ends when it does. */
  closeTheirs(): void {
    this.theirs.forEach(close);
  }
}
