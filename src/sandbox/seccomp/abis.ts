import { ARM_CALLS, ARM64_CALLS } from "./calls-arm.ts";
import type { CallTable } from "./calls-common.ts";
import { I386_CALLS, X32_CALLS, X86_64_CALLS } from "./calls-x86.ts";

/** One of the ways in which a process can call the kernel. */
export interface Abi {
  /** As profiles name it. */
  name: string;
  /** The AUDIT_ARCH_* value that the kernel gives a filter. */
  audit: number;
  /** Added to each number of `calls`. */
  base: number;
  /** Whether arguments have 64 bits. */
  wide: boolean;
  calls: CallTable;
}

const X86: [Abi, ...Abi[]] = [
  { name: "SCMP_ARCH_X86_64", audit: 0xc000003e, base: 0, wide: true, calls: X86_64_CALLS },
  { name: "SCMP_ARCH_X32", audit: 0xc000003e, base: 0x40000000, wide: false, calls: X32_CALLS },
  { name: "SCMP_ARCH_X86", audit: 0x40000003, base: 0, wide: false, calls: I386_CALLS },
];

const ARM: [Abi, ...Abi[]] = [
  { name: "SCMP_ARCH_AARCH64", audit: 0xc00000b7, base: 0, wide: true, calls: ARM64_CALLS },
  { name: "SCMP_ARCH_ARM", audit: 0x40000028, base: 0, wide: false, calls: ARM_CALLS },
];

/** The native one first. */
export const HOST_ABIS: [Abi, ...Abi[]] = process.arch === "arm64" ? ARM : X86;
