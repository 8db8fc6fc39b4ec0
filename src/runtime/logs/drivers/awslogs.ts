import type { LogOptions } from "../options.ts";
import { compilePattern } from "../origin.ts";
import { cloudWatch } from "../remote/cloudwatch.ts";
import type { RemoteDriver } from "../remote/receiver.ts";

const LONGEST_EVENT = (256 << 10) - 26;

/** The codes of strftime that awslogs-datetime-format takes. */
const TIME_CODES: Record<string, string> = {
  a: "(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)",
  A: "(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day",
  w: "[0-6]",
  d: "(?:0[1-9]|[12]\\d|3[01])",
  b: "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)",
  B: "(?:January|February|March|April|May|June|July|August|September|October|November|December)",
  m: "(?:0[1-9]|1[0-2])",
  Y: "\\d{4}",
  y: "\\d{2}",
  H: "(?:[01]\\d|2[0-3])",
  I: "(?:0\\d|1[0-2])",
  p: "[AP]M",
  M: "[0-5]\\d",
  S: "[0-5]\\d",
  f: "\\d{6}",
  L: "\\.\\d{3}",
  z: "[+-]\\d{4}",
  Z: "[A-Z]{1,4}T",
  j: "[0-3]\\d\\d",
};

/** Tells the first line of an event, where events may span lines. */
function eventStart(options: LogOptions): ((text: string) => boolean) | undefined {
  const [dateKey, patternKey] = ["awslogs-datetime-format", "awslogs-multiline-pattern"];
  const date = options.text(dateKey)?.replace(/%(.)/g, (code, letter: string) => TIME_CODES[letter] ?? code);
  const pattern = options.text(patternKey);
  if ([date, pattern, options.text("awslogs-format")].filter(Boolean).length > 1)
    options.refuse(`only one of ${dateKey}, ${patternKey} and awslogs-format can be set`);
  const source = date ?? pattern;
  return source ? compilePattern(options, date ? dateKey : patternKey, source) : undefined;
}

export const driver: RemoteDriver = {
  keys: `region endpoint group stream create-group create-stream datetime-format multiline-pattern format
    force-flush-interval-seconds max-buffered-events credentials-endpoint`
    .split(/\s+/)
    .map((key) => `awslogs-${key}`),
  prepare(options, { container, tag }) {
    if (options.has("awslogs-credentials-endpoint")) {
      const hint =
        "Cubby asks no metadata address: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or use ~/.aws/credentials.";
      options.refuse("awslogs-credentials-endpoint is not supported", hint);
    }
    const startsEvent = eventStart(options);
    let held = { message: "", bytes: 0 };
    let timestamp = 0;
    const release = (): Buffer | undefined => {
      const { message } = held;
      held = { message: "", bytes: 0 };
      return message ? Buffer.from(JSON.stringify({ timestamp, message })) : undefined;
    };
    return {
      transport: cloudWatch(options, options.text("awslogs-stream") ?? (options.text("tag") ? tag : container.id)),
      gatherMs: 1000 * (options.integer("awslogs-force-flush-interval-seconds", 1, 86_400) ?? 5),
      mostRecords: options.integer("awslogs-max-buffered-events", 1),
      release: startsEvent && release,
      encode({ text, time, piece }) {
        const addition = startsEvent && (!piece || piece.last) ? `${text}\n` : text;
        const bytes = Buffer.byteLength(addition);
        const finished = startsEvent?.(text) || held.bytes + bytes > LONGEST_EVENT ? release() : undefined;
        // The service refuses a batch whose times go backwards.
        if (held.bytes === 0) timestamp = Math.max(timestamp, Number(time / 1_000_000n));
        held = { message: held.message + addition, bytes: held.bytes + bytes };
        return startsEvent ? finished : release();
      },
    };
  },
};
