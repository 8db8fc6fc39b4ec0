// The stream of JSON messages that answers a pull, a push, a load or a build.
import { withWarnings } from "../../base/diagnostics.ts";
import { describeFailure } from "./errors.ts";
import { beginStream, type Exchange, JSON_TYPE, send } from "./exchange.ts";

export interface Message {
  stream?: string;
  status?: string;
  id?: string;
  progressDetail?: { current?: number; total?: number };
  aux?: object;
  error?: string;
  errorDetail?: { code?: number; message: string };
}

export function errorMessage(message: string, code?: number): Message {
  return { errorDetail: { code, message }, error: message };
}

export class MessageStream {
  readonly #exchange: Exchange;
  readonly #waiting: Message[] = [];

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  /** From here on the status is 200, and a failure is the last message. */
  begin(): void {
    beginStream(this.#exchange, JSON_TYPE);
    for (const message of this.#waiting.splice(0)) this.send(message);
  }

  /** Each is an HTTP chunk of its own, which some clients rely on. */
  send(message: Message): Promise<void> | undefined {
    this.begin();
    return send(this.#exchange, `${JSON.stringify(message)}\r\n`);
  }

  /** For a remark that should not cost a later failure its status. */
  sendOnceBegun(message: Message): void {
    if (this.#exchange.response.headersSent) this.send(message);
    else this.#waiting.push(message);
  }
}

/** As in Docker, a failure before the first message is an HTTP error. Warnings go into the field `field`. */
export async function sendMessages(
  exchange: Exchange,
  field: "status" | "stream",
  work: (messages: MessageStream) => Promise<unknown>,
): Promise<void> {
  const messages = new MessageStream(exchange);
  const onWarning = (text: string): void =>
    messages.sendOnceBegun({ [field]: `[Warning] ${text}${field === "stream" ? "\n" : ""}` });
  try {
    await withWarnings(onWarning, () => work(messages));
    messages.begin();
  } catch (error) {
    if (!exchange.response.headersSent) throw error;
    messages.send(errorMessage(describeFailure(error).message));
  }
}
