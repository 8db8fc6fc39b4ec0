// The calls to Amazon CloudWatch Logs.
import aws4 from "aws4";
import type { LogOptions } from "../options.ts";
import { awsCredentials } from "./aws-credentials.ts";
import { tlsOptions } from "./certificates.ts";
import { HttpClient, parseServer, refusal } from "./http.ts";
import type { Transport } from "./receiver.ts";
import { reconnecting } from "./sockets.ts";

/** The service's limits. It counts 26 bytes an event, which is less than the JSON around each. */
const BATCH = { records: 10_000, bytes: 1 << 20 };

function regionOf(options: LogOptions): string {
  const region = process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION;
  const chosen = options.text("awslogs-region") ?? (region || options.required("awslogs-region"));
  return /^[a-z0-9-]+$/.test(chosen)
    ? chosen
    : options.refuse(`invalid region "${chosen}"`, "Give one such as us-east-1.");
}

/** Each record is the JSON of one event. */
export function cloudWatch(options: LogOptions, logStreamName: string): Transport {
  const logGroupName = options.required("awslogs-group");
  const region = regionOf(options);
  const endpoint =
    options.text("awslogs-endpoint") ?? `logs.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
  const server = parseServer(options, "awslogs-endpoint", endpoint.includes("://") ? endpoint : `https://${endpoint}`);
  const client = new HttpClient(server, server.protocol === "https:" ? tlsOptions(options) : {});
  const format = options.choice("awslogs-format", ["json/emf"]);
  const createsGroup = options.boolean("awslogs-create-group") ?? false;
  const createsStream = options.boolean("awslogs-create-stream") ?? true;
  const stream = JSON.stringify({ logGroupName, logStreamName });

  /** Resolves with the name of the service's exception if it is among those `expected`. */
  async function call(action: string, json: string, ...expected: string[]): Promise<string | undefined> {
    const body = Buffer.from(json);
    const headers = {
      "Content-Type": "application/x-amz-json-1.1",
      "X-Amz-Target": `Logs_20140328.${action}`,
      ...(format && { "X-Amzn-Logs-Format": format }),
    };
    const request = { service: "logs", region, host: server.host, method: "POST", path: "/", headers, body };
    const answer = await client.request("POST", "/", aws4.sign(request, awsCredentials()).headers ?? {}, body);
    if (answer.status === 200) return undefined;
    const exception = /"__type"\s*:\s*"(?:[^"#]*#)?(\w+)"/.exec(answer.body)?.[1] ?? "";
    if (expected.includes(exception)) return exception;
    throw refusal(answer.status, exception === "InvalidParameterException", `${exception} to ${action}`);
  }

  async function createStream(): Promise<void> {
    const [exists, missing] = ["ResourceAlreadyExistsException", "ResourceNotFoundException"];
    if ((await call("CreateLogStream", stream, exists, ...(createsGroup ? [missing] : []))) !== missing) return;
    await call("CreateLogGroup", JSON.stringify({ logGroupName }), exists);
    await call("CreateLogStream", stream, exists);
  }

  const transport = reconnecting(server.origin, BATCH, async () => {
    if (createsStream) await createStream();
    else awsCredentials();
    return {
      send: async (events) =>
        void (await call("PutLogEvents", `${stream.slice(0, -1)},"logEvents":[${events.join(",")}]}`)),
      close() {},
    };
  });
  return { ...transport, close: () => client.close() };
}
