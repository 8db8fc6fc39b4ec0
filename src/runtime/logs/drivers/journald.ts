import { timestamp } from "../../../base/units.ts";
import { type RemoteDriver, SEVERITY } from "../remote/receiver.ts";
import { ONE_AT_A_TIME, reconnecting, unixDatagramConnection } from "../remote/sockets.ts";

const SOCKET = "/run/systemd/journal/socket";

/** In the journal's native protocol, a value with a newline goes after its length. */
function field([name, value]: [string, string | number]): Buffer {
  if (!String(value).includes("\n")) return Buffer.from(`${name}=${value}\n`);
  const bytes = Buffer.from(`${name}\n${"\0".repeat(8)}${value}\n`);
  bytes.writeUInt32LE(Buffer.byteLength(String(value)), name.length + 1);
  return bytes;
}

function fieldName(text: string): string {
  return text
    .replace(/[^a-z0-9]/gi, "_")
    .replace(/^_+/, "")
    .toUpperCase();
}

export const driver: RemoteDriver = {
  keys: [],
  prepare(_options, { container, tag, attributes }) {
    const own = {
      CONTAINER_ID: container.id.slice(0, 12),
      CONTAINER_ID_FULL: container.id,
      CONTAINER_NAME: container.name,
      CONTAINER_TAG: tag,
      IMAGE_NAME: container.config.Image,
      SYSLOG_IDENTIFIER: tag,
    };
    const chosen = Object.entries(attributes)
      .map(([name, value]): [string, string] => [fieldName(name), value])
      .filter(([name]) => name !== "" && name !== "MESSAGE" && name !== "PRIORITY");
    const constant = Buffer.concat(Object.entries({ ...Object.fromEntries(chosen), ...own }).map(field));
    return {
      transport: reconnecting(`journald at ${SOCKET}`, ONE_AT_A_TIME, async () => unixDatagramConnection(SOCKET)),
      encode({ stream, text, time, piece }) {
        const fields = {
          MESSAGE: text,
          PRIORITY: SEVERITY[stream],
          SYSLOG_TIMESTAMP: timestamp(time),
          ...(piece && {
            CONTAINER_PARTIAL_ID: piece.id,
            CONTAINER_PARTIAL_ORDINAL: piece.ordinal,
            CONTAINER_PARTIAL_LAST: String(piece.last),
            ...(!piece.last && { CONTAINER_PARTIAL_MESSAGE: "true" }),
          }),
        };
        return Buffer.concat([...Object.entries(fields).map(field), constant]);
      },
    };
  },
};
