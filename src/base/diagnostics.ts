// How any layer tells the user something that is neither a result nor a failure.
import { AsyncLocalStorage } from "node:async_hooks";

export type Level = "warning" | "debug";
export type WarningListener = (message: string) => void;

/** The listener of the context whose work is running. It follows that work across every `await`. */
const warningListener = new AsyncLocalStorage<WarningListener>();

/** Warnings that came before the process had a log. */
const early: string[] = [];

let log = (level: Level, message: string): void => {
  if (level === "warning") early.push(message);
};

/** Sets the process's own log, which gets debug lines, and the warnings that belong to no caller. */
export function onDiagnostic(next: typeof log): void {
  log = next;
  for (const message of early.splice(0)) log("warning", message);
}

/** One line: what does not happen as asked, why, and the remedy. */
export function warn(message: string): void {
  currentWarningListener()(message);
}

/** Where warnings go from here, for a listener that passes them on. */
export function currentWarningListener(): WarningListener {
  return warningListener.getStore() ?? ((message) => log("warning", message));
}

const given = new WeakMap<object, Set<string>>();

/** For a warning that each of many steps would give. Every listener gets it once. */
export function warnOnce(message: string): void {
  const listener = warningListener.getStore() ?? log;
  const messages = given.get(listener) ?? new Set();
  if (!messages.has(message)) warn(message);
  given.set(listener, messages.add(message));
}

/** Sends the warnings of `action`, and of nothing that runs beside it, to `listener`. */
export function withWarnings<T>(listener: WarningListener, action: () => T): T {
  return warningListener.run(listener, action);
}

/** Returns the warnings of `action` instead of showing them. */
export async function warningsOf(action: () => Promise<void>): Promise<string[]> {
  const warnings: string[] = [];
  await withWarnings((message) => warnings.push(message), action);
  return warnings;
}

/** Shown with --debug. Never pass it a secret. */
export function debug(message: string): void {
  log("debug", message);
}
