// How any layer tells the user something that is neither a result nor a failure. src/commands/ prints it.

export type Level = "warning" | "debug";

/** Warnings that came before anyone listened. */
const early: string[] = [];

let listener = (level: Level, message: string): void => {
  if (level === "warning") early.push(message);
};

export function onDiagnostic(next: typeof listener): void {
  listener = next;
  early.splice(0).forEach(warn);
}

/** One line: what does not happen as asked, why, and the remedy. */
export function warn(message: string): void {
  listener("warning", message);
}

/** Keeps the warnings given while `action` runs from the listener, and returns them. */
export async function warningsOf(action: () => Promise<void>): Promise<string[]> {
  const before = listener;
  const warnings: string[] = [];
  listener = (level, message) => (level === "warning" ? warnings.push(message) : before(level, message));
  await action().finally(() => onDiagnostic(before));
  return warnings;
}

/** Shown with --debug. Never pass it a secret. */
export function debug(message: string): void {
  listener("debug", message);
}
