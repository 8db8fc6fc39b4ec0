// How any layer tells the user something that is neither a result nor a failure. src/commands/ prints it.

export type Level = "warning" | "debug";

let listener: (level: Level, message: string) => void = () => {};

export function onDiagnostic(next: typeof listener): void {
  listener = next;
}

/** One line: what does not happen as asked, why, and the remedy. */
export function warn(message: string): void {
  listener("warning", message);
}

/** Shown with --debug. Never pass it a secret. */
export function debug(message: string): void {
  listener("debug", message);
}
