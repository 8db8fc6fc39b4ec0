// PAX records: "LENGTH KEY=VALUE\n". Values here are bytes, where the tar package's are UTF-8 and leave out xattrs.
import { fromBytes, toBytes } from "../../base/bytes.ts";

export type PaxRecords = Map<string, Buffer>;

/** Undefined when they are malformed. */
export function parsePax(body: Buffer): PaxRecords | undefined {
  const records: PaxRecords = new Map();
  // The first format of sparse files repeats two keys, where the second has one list.
  const sparseMap: string[] = [];
  for (let at = 0; at < body.length && body[at] !== 0; ) {
    const space = body.indexOf(" ", at);
    const end = at + Number(body.toString("latin1", at, space));
    const equals = body.indexOf("=", space);
    if (space < 0 || equals < 0 || !(equals < end) || body[end - 1] !== 0x0a) return undefined;
    const [key, value] = [fromBytes(body.subarray(space + 1, equals)), body.subarray(equals + 1, end - 1)];
    if (key === "GNU.sparse.offset" || key === "GNU.sparse.numbytes") sparseMap.push(value.toString());
    else records.set(key, Buffer.from(value));
    at = end;
  }
  if (sparseMap.length > 0) records.set("GNU.sparse.map", Buffer.from(sparseMap.join()));
  return records;
}

export function formatPax(records: PaxRecords): Buffer {
  return Buffer.concat(
    [...records].flatMap(([key, value]) => {
      const rest = Buffer.concat([toBytes(` ${key}=`), value, Buffer.from("\n")]);
      // The length counts its own digits.
      const length = rest.length + String(rest.length + String(rest.length).length).length;
      return [Buffer.from(String(length)), rest];
    }),
  );
}
