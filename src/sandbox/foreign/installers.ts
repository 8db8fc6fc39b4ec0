// The images that scripts run, with --privileged, to register QEMU with the kernel.

/** Also from a mirror, and with any tag or digest. */
export function isInstaller(name: string): boolean {
  return /(^|\/)(tonistiigi\/binfmt|multiarch\/qemu-user-static)([:@]|$)/.test(name);
}

export const INSTALLER_NOTICE =
  "this image cannot change the host, and need not: whatever it reports, Cubby uses its emulators for as long as it is in the store.";
