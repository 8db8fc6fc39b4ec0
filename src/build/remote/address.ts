// Telling the addresses of files and repositories from paths.

export function isWebAddress(text: string): boolean {
  return /^https?:\/\//.test(text);
}

export function isGitAddress(text: string): boolean {
  if (isWebAddress(text)) return /\.git\/?$/.test(text.split(/[?#]/, 1)[0] ?? "");
  return /^(git:\/\/|ssh:\/\/|[\w-]+@[\w.-]+:)/.test(text);
}

/** For messages and the history. */
export function withoutCredentials(text: string): string {
  return text.replace(/(https?:\/\/)[^/@\s]+@/g, "$1xxxxx@");
}

export function isRemote(text: string): boolean {
  return isWebAddress(text) || isGitAddress(text);
}
