export function noQemu(program: string): string {
  return `Run 'cubby pull tonistiigi/binfmt', or put a static ${program} on PATH. Neither needs root.`;
}

export const NO_BINFMT =
  "This kernel lets only root register QEMU. Set CUBBY_ISOLATION=trace, use Linux 6.7 or later, or have root install qemu-user-static.";
