/** Whether an option of a log driver names a file, which the supervisor reads from another directory. */
export function isFileOption(key: string): boolean {
  return /-(?:cert|key|capath)$/.test(key);
}
