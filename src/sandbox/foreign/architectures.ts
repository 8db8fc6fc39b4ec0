// The architectures that images are made for, with QEMU's name for each and the start of its ELF programs.

export interface Architecture {
  /** As in a platform. */
  name: string;
  qemu: string;
  /** e_machine and EI_CLASS. */
  machine: number;
  elfClass: 1 | 2;
  isBigEndian?: boolean;
}

/** In the order in which buildx lists them. */
export const ARCHITECTURES: Architecture[] = [
  { name: "amd64", qemu: "qemu-x86_64", machine: 62, elfClass: 2 },
  { name: "arm64", qemu: "qemu-aarch64", machine: 183, elfClass: 2 },
  { name: "riscv64", qemu: "qemu-riscv64", machine: 243, elfClass: 2 },
  { name: "ppc64le", qemu: "qemu-ppc64le", machine: 21, elfClass: 2 },
  { name: "s390x", qemu: "qemu-s390x", machine: 22, elfClass: 2, isBigEndian: true },
  { name: "386", qemu: "qemu-i386", machine: 3, elfClass: 1 },
  { name: "mips64le", qemu: "qemu-mips64el", machine: 8, elfClass: 2 },
  { name: "mips64", qemu: "qemu-mips64", machine: 8, elfClass: 2, isBigEndian: true },
  { name: "loong64", qemu: "qemu-loongarch64", machine: 258, elfClass: 2 },
  { name: "arm", qemu: "qemu-arm", machine: 40, elfClass: 1 },
];

export function findArchitecture(name: string | undefined): Architecture | undefined {
  return ARCHITECTURES.find((architecture) => architecture.name === name);
}

/** The first bytes of a program, and the bits of them that count: any OS ABI will do, and ET_DYN as well as ET_EXEC. */
export function elfPattern({ machine, elfClass, isBigEndian }: Architecture): { magic: Buffer; mask: Buffer } {
  const ET_EXEC = 2;
  const half = (value: number): number[] => (isBigEndian ? [value >> 8, value & 255] : [value & 255, value >> 8]);
  const unused = Array<number>(9).fill(0);
  const identity = [...Buffer.from("\x7fELF"), elfClass, isBigEndian ? 2 : 1, 1];
  return {
    magic: Buffer.from([...identity, ...unused, ...half(ET_EXEC), ...half(machine)]),
    mask: Buffer.from([...identity.map(() => 255), ...unused, ...half(0xfffe), ...half(0xffff)]),
  };
}
