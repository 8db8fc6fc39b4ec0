import type { BuildEvent } from "../../../build/progress.ts";
import { isTerminal, STDERR, tell } from "../../cli/output.ts";
import type { StepDisplay } from "./display.ts";
import { LiveDisplay } from "./live.ts";
import { PlainDisplay } from "./plain.ts";

function showAsJson(event: BuildEvent): void {
  const fields =
    event.type === "output" ? { type: event.type, id: event.id, data: event.chunk.toString("base64") } : event;
  tell(JSON.stringify({ ...fields, time: new Date().toISOString() }));
}

/** `style` is the value of --progress. */
export function openDisplay(style: string | undefined): StepDisplay {
  if (style === "quiet" || style === "none") return { show: () => {} };
  if (style === "rawjson") return { show: showAsJson };
  const isLive = style !== "plain" && process.env.TERM !== "dumb" && isTerminal(STDERR);
  return isLive ? new LiveDisplay() : new PlainDisplay();
}
