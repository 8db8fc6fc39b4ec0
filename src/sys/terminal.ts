import { rawSyscall, syscall } from "./syscall.ts";

const TCGETS = 0x5401;
const TCSETS = 0x5402;
const TIOCGWINSZ = 0x5413;
const TIOCSWINSZ = 0x5414;

export interface TerminalSize {
  rows: number;
  columns: number;
}

/** Undefined when the descriptor is no terminal. */
export function terminalSize(fd: number): TerminalSize | undefined {
  const size = new Uint16Array(4);
  return rawSyscall("ioctl", fd, TIOCGWINSZ, size) < 0 ? undefined : { rows: size[0] ?? 0, columns: size[1] ?? 0 };
}

export function resizeTerminal(fd: number, { rows, columns }: TerminalSize): void {
  rawSyscall("ioctl", fd, TIOCSWINSZ, Uint16Array.of(rows, columns, 0, 0));
}

/** As cfmakeraw(3); Node's raw mode would still rewrite newlines on output. Returns what undoes it. */
export function makeRaw(fd: number): () => void {
  const before = Buffer.alloc(64);
  syscall("ioctl", fd, TCGETS, before);
  const raw = Buffer.from(before);
  const clear = (offset: number, bits: number): number => raw.writeInt32LE(raw.readInt32LE(offset) & ~bits, offset);
  clear(0, 0o2753); // IGNBRK BRKINT PARMRK ISTRIP INLCR IGNCR ICRNL IXON
  clear(4, 0o1); // OPOST
  clear(12, 0o100113); // ISIG ICANON ECHO ECHONL IEXTEN
  raw.set([0, 1], 17 + 5); // VTIME, VMIN
  syscall("ioctl", fd, TCSETS, raw);
  return () => void rawSyscall("ioctl", fd, TCSETS, before);
}
