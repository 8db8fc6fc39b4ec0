// Splunk's HTTP Event Collector.
import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { gzipSync } from "node:zlib";
import type { LogOptions } from "../options.ts";
import { tlsOptions } from "../remote/certificates.ts";
import { HttpClient, parseServer, refusal } from "../remote/http.ts";
import type { LogLine, RemoteDriver, Transport } from "../remote/receiver.ts";

const PATH = "/services/collector/event/1.0";
const TLS_KEYS = { authority: "splunk-capath", skipVerify: "splunk-insecureskipverify" };

function collector(options: LogOptions): Transport {
  const server = parseServer(options, "splunk-url", options.required("splunk-url"));
  const token = options.required("splunk-token");
  if (/[^ -~]/.test(token)) options.refuse("splunk-token holds a character that cannot go in a header");
  const tls = server.protocol === "https:" ? tlsOptions(options, TLS_KEYS) : {};
  const client = new HttpClient(server, { ...tls, servername: options.text("splunk-caname") });
  const level = options.integer("splunk-gzip-level", -1, 9);
  const compresses = options.boolean("splunk-gzip");
  const headers = {
    authorization: `Splunk ${token}`,
    ...(compresses && { "content-encoding": "gzip" }),
    ...(options.boolean("splunk-index-acknowledgment") && { "x-splunk-request-channel": randomUUID() }),
  };
  return {
    name: server.origin,
    batch: { records: 1000, bytes: 512 << 10 },
    async connect() {
      const { status } = await client.request("OPTIONS", PATH, {});
      if (status !== 200) throw refusal(status, false);
    },
    async send(records) {
      const body = Buffer.concat(records);
      const { status } = await client.request("POST", PATH, headers, compresses ? gzipSync(body, { level }) : body);
      if (status !== 200) throw refusal(status, status === 400 || status === 413);
    },
    close: () => client.close(),
  };
}

/** A line that is JSON goes as it is, so that its numbers keep every digit. */
function asJson(text: string): string {
  try {
    JSON.parse(text);
    return text;
  } catch {
    return JSON.stringify(text);
  }
}

export const driver: RemoteDriver = {
  keys: `url token source sourcetype index capath caname insecureskipverify format verify-connection gzip gzip-level
    index-acknowledgment`
    .split(/\s+/)
    .map((key) => `splunk-${key}`),
  prepare(options, origin) {
    const format = options.choice("splunk-format", ["inline", "json", "raw"]);
    // An empty tag is the way to ask for none.
    const tag = options.has("tag") && !options.text("tag") ? undefined : origin.tag;
    const pairs = Object.entries(origin.attributes).map(([name, value]) => `${name}=${value} `);
    const attrs = pairs.length > 0 ? origin.attributes : undefined;
    const eventOf = ({ text, stream }: LogLine): string => {
      if (format === "raw") return JSON.stringify(`${tag ? `${tag} ` : ""}${pairs.join("")}${text}`);
      const line = format === "json" ? asJson(text) : JSON.stringify(text);
      return `{"line":${line},${JSON.stringify({ source: stream, tag, attrs }).slice(1)}`;
    };
    const constant = JSON.stringify({
      host: hostname(),
      source: options.text("splunk-source"),
      sourcetype: options.text("splunk-sourcetype"),
      index: options.text("splunk-index"),
    }).slice(1);
    return {
      transport: collector(options),
      connectsLater: options.boolean("splunk-verify-connection") === false,
      gatherMs: 200,
      encode(line) {
        const event = eventOf(line);
        if (/^"\s*"$/.test(event)) return undefined; // the collector refuses a whole batch for one blank event
        return Buffer.from(`{"event":${event},"time":"${(Number(line.time / 1000n) / 1e6).toFixed(6)}",${constant}`);
      },
    };
  },
};
