import type { Context } from "../../base/context.ts";
import { hasCode } from "../../base/errors.ts";
import { parseTime } from "../../base/time.ts";
import { sleep } from "../../base/timers.ts";
import { optional } from "../../base/values.ts";
import { askRunning, notRunning, openRequest } from "../../runtime/container/control.ts";
import { recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import { isActive, readState, tryClaim } from "../../runtime/records/state.ts";
import { WaitingClient } from "../../runtime/rpc/waiting-clients.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { Attachment, type AttachRequest, attachOptions } from "./attachment.ts";

const RETRY_MS = 5;

export interface ContainerStreams {
  id: string;
  name: string;
  running: boolean;
  tty: boolean;
  openStdin: boolean;
}

/** What a caller must know to prepare its own side before it attaches. */
export function inspectStreams(_context: Context, request: { name: string }): ContainerStreams {
  const { id, name, config } = requireContainer(request.name);
  return { id, name, running: isActive(readState(id)), tty: config.Tty, openStdin: config.OpenStdin };
}

/** Fails with NOT_RUNNING where `attachContainer` would wait for the next start. */
export async function attachRunning(context: Context, request: AttachRequest): Promise<Attachment> {
  const container = requireContainer(request.name);
  const options = attachOptions(container, request);
  const accepted = await openRequest(container.id, { op: "attach", ...options.streams }, context.signal);
  if (!accepted) throw notRunning(container);
  return new Attachment(context, container, accepted.connection, {
    ...options,
    since: optional(accepted.reply.at, parseTime),
  });
}

/**
 * Attaches to the present run or, if there is none, to the next one, whichever process starts it.
 * Nothing that the container writes after this resolves is lost.
 */
export async function attachContainer(context: Context, request: AttachRequest): Promise<Attachment> {
  const { id } = requireContainer(request.name);
  for (; ; await sleep(RETRY_MS, context.signal)) {
    using claim = tryClaim(id);
    if (claim) {
      const container = requireContainer(id);
      const options = attachOptions(container, request);
      const client = new WaitingClient(id, { op: "attach", ...options.streams });
      recordContainerEvent(container, "attach");
      return new Attachment(context, container, client, options);
    }
    try {
      return await attachRunning(context, { ...request, name: id });
    } catch (error) {
      if (!hasCode(error, "NOT_RUNNING")) throw error;
    }
  }
}

export async function resizeContainer(context: Context, request: { name: string; size: TerminalSize }): Promise<void> {
  await askRunning(requireContainer(request.name), { op: "resize", size: request.size }, context.signal);
}
