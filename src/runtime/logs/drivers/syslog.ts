import { hostname } from "node:os";
import { tolerate } from "../../../base/errors.ts";
import { timestamp } from "../../../base/units.ts";
import type { LogOptions } from "../options.ts";
import { tlsOptions } from "../remote/certificates.ts";
import { type RemoteDriver, SEVERITY, type Transport } from "../remote/receiver.ts";
import {
  type Address,
  describeAddress,
  ONE_AT_A_TIME,
  openSocket,
  parseAddress,
  reconnecting,
  streamConnection,
  streamTransport,
  udpTransport,
  unixDatagramConnection,
} from "../remote/sockets.ts";

const SCHEMES = ["udp", "tcp", "tcp+tls", "unix", "unixgram"];
const FACILITIES = "kern user mail daemon auth syslog lpr news uucp cron authpriv ftp".split(" ");
const FIRST_LOCAL_FACILITY = 16;
const TLS_KEYS = {
  authority: "syslog-tls-ca-cert",
  certificate: "syslog-tls-cert",
  key: "syslog-tls-key",
  skipVerify: "syslog-tls-skip-verify",
};

function facilityOf(options: LogOptions): number {
  const text = options.text("syslog-facility") ?? "daemon";
  if (FACILITIES.includes(text)) return FACILITIES.indexOf(text);
  if (/^local[0-7]$/.test(text)) return FIRST_LOCAL_FACILITY + Number(text.at(-1));
  if (/^\d+$/.test(text) && Number(text) <= 23) return Number(text);
  return options.invalid("syslog-facility", "a syslog facility such as daemon or local0");
}

/** "Mar  7 09:05:01", in local time. */
function oldStamp(time: bigint): string {
  const [, month, day = "", , clock] = new Date(Number(time / 1_000_000n)).toString().split(" ");
  return `${month} ${day.replace(/^0/, " ")} ${clock}`;
}

function transportTo(address: Address, options: LogOptions): Transport {
  const { scheme, path } = address;
  if (scheme === "udp") return udpTransport(address);
  if (!path) return streamTransport(address, scheme === "tcp+tls" ? tlsOptions(options, TLS_KEYS) : undefined);
  // The socket may be of either kind, whichever scheme names it.
  return reconnecting(describeAddress(address), ONE_AT_A_TIME, async () => {
    return tolerate(["EPROTOTYPE"], () => unixDatagramConnection(path)) ?? streamConnection(await openSocket(address));
  });
}

export const driver: RemoteDriver = {
  keys: ["syslog-address", "syslog-facility", "syslog-format", ...Object.values(TLS_KEYS)],
  prepare(options, origin) {
    const address = parseAddress(
      options,
      "syslog-address",
      options.text("syslog-address") ?? "unix:///dev/log",
      SCHEMES,
      514,
    );
    const format = options.choice("syslog-format", ["rfc3164", "rfc5424", "rfc5424micro"]);
    const facility = facilityOf(options);
    // A space or a newline in the tag would shift the fields, or start another message.
    const tag = origin.tag.replace(/[\s\p{Cc}]/gu, "_") || "-";
    const host = hostname();
    const isModern = format?.startsWith("rfc5424");
    const header = (time: bigint): string => {
      if (!isModern) return `${oldStamp(time)} ${format ? `${host} ` : ""}${tag}[${process.pid}]:`;
      return `1 ${timestamp(time).slice(0, format === "rfc5424" ? 19 : 26)}Z ${host} ${tag} ${process.pid} ${tag} -`;
    };
    return {
      transport: transportTo(address, options),
      encode({ stream, text, time }) {
        if (text === "") return undefined;
        const message = `<${facility * 8 + SEVERITY[stream]}>${header(time)} ${text}\n`;
        return Buffer.from(
          isModern && address.scheme === "tcp+tls" ? `${Buffer.byteLength(message)} ${message}` : message,
        );
      },
    };
  },
};
