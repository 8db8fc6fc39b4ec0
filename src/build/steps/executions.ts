// Equal steps run once, whether they belong to stages, to platforms, or to builds that share a context, as a bake's do.
import { addAbortListener } from "node:events";
import type { BuiltLayer } from "../graph.ts";
import type { Session } from "../session.ts";

export interface Execution {
  layer: BuiltLayer;
  /** A file was no longer what the step's key says. */
  sourceChanged?: boolean;
}

/** Their layers are pinned by the context that they share. */
const executionsOf = (): Map<string, Promise<Execution>> => new Map();

/** Undefined if it fails, or as soon as `signal` fires. */
async function outcomeOf(execution: Promise<Execution>, signal: AbortSignal): Promise<Execution | undefined> {
  const { promise, resolve } = Promise.withResolvers<undefined>();
  using _listener = addAbortListener(signal, () => resolve(undefined));
  return await Promise.race([promise, execution.catch(() => undefined)]);
}

/** If the step fails or is canceled in another build, this one tries for itself. */
export async function executeOnce(
  session: Session,
  key: string,
  execute: () => Promise<Execution>,
): Promise<Execution> {
  const executions = session.context.get(executionsOf);
  for (let other = executions.get(key); other; other = executions.get(key)) {
    const outcome = await outcomeOf(other, session.signal);
    if (outcome && !outcome.sourceChanged) return outcome;
    // The failure may be this build's own, which has to reach its signal first.
    await new Promise(setImmediate);
    session.signal.throwIfAborted();
    if (executions.get(key) === other) break;
  }
  const own = execute();
  executions.set(key, own);
  return own;
}
