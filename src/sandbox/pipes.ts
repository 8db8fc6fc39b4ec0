import { constants, fchmodSync } from "node:fs";
import { Channel } from "../sys/channel.ts";
import { close, pipe } from "../sys/descriptors.ts";
import { openPath } from "../sys/files.ts";

/** A process's stdio. They are real pipes, open to any user, so that /dev/stdout can be opened again inside. */
export class StdioPipes {
  readonly theirs: [number, number, number];
  readonly stdin: Channel | undefined;
  readonly stdout: Channel;
  readonly stderr: Channel;

  constructor(withStdin: boolean) {
    const [input, output, errors] = [withStdin ? pipe() : undefined, pipe(), pipe()];
    for (const ends of [input, output, errors]) if (ends) fchmodSync(ends.read, 0o666);
    this.theirs = [input?.read ?? openPath("/dev/null", constants.O_RDWR), output.write, errors.write];
    this.stdin = input && new Channel(input.write);
    this.stdout = new Channel(output.read);
    this.stderr = new Channel(errors.read);
  }

  /** Once the process has started or failed to, so that the output ends when it does. */
  closeTheirs(): void {
    this.theirs.forEach(close);
  }
}
