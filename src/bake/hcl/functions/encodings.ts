// Encodings, digests and ids.
import { constants, hash, privateDecrypt, randomUUID } from "node:crypto";
import { splitCsv } from "../../../base/csv.ts";
import { fromJson, refuse, toJson, toText, type Value } from "../values.ts";
import { asIs, type Functions, fixed } from "./define.ts";

/** The namespaces of RFC 4122 differ in one digit. */
const UUID_NAMESPACES = ["dns", "url", "oid", "", "x500"];

const digest = (algorithm: string) => fixed([toText], (text) => hash(algorithm, text));

function fromBase64(value: Value): Buffer {
  const text = toText(value).replace(/[\r\n]/g, "");
  return text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)
    ? Buffer.from(text, "base64")
    : refuse("invalid base64");
}

function decodeCsv(text: string): Value {
  const lines = text.replaceAll("\r\n", "\n").match(/(?:"[^"]*"|[^\n])+/g) ?? [];
  const [names = refuse("the header is missing"), ...rows] = lines.map(
    (line) => splitCsv(line) ?? refuse("invalid CSV"),
  );
  if (rows.some((row) => row.length !== names.length)) refuse("the rows differ in length");
  return rows.map((row) => new Map(names.map((name, index) => [name, row[index] ?? ""])));
}

function encodeQuery(text: string): string {
  const encoded = (character: string) => Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
  return text.replace(/[^\w.~ -]/gu, encoded).replaceAll(" ", "+");
}

function namedUuid(namespace: string, name: string): string {
  const known = namespace ? UUID_NAMESPACES.indexOf(namespace) : -1;
  const hex = known < 0 ? namespace.replaceAll("-", "") : `6ba7b81${known}9dad11d180b400c04fd430c8`;
  if (!/^[\da-f]{32}$/i.test(hex)) refuse("the namespace must be dns, url, oid, x500 or a UUID");
  const bytes = hash("sha1", Buffer.concat([Buffer.from(hex, "hex"), Buffer.from(name)]), "buffer");
  bytes[6] = (bytes.readUInt8(6) & 0x0f) | 0x50;
  bytes[8] = (bytes.readUInt8(8) & 0x3f) | 0x80;
  return bytes.toString("hex", 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

function decrypt(bytes: Buffer, key: string): string {
  try {
    return privateDecrypt({ key, padding: constants.RSA_PKCS1_PADDING }, bytes).toString();
  } catch {
    return refuse("the key is no RSA key in PEM, or does not fit the text");
  }
}

export const ENCODING_FUNCTIONS: Functions = {
  base64decode: fixed([fromBase64], String),
  base64encode: fixed([toText], (text) => Buffer.from(text).toString("base64")),
  bcrypt: () => refuse("Cubby lacks this function. Make the hash beforehand, and pass it as a variable"),
  csvdecode: fixed([toText], decodeCsv),
  jsondecode: fixed([toText], fromJson),
  jsonencode: fixed([asIs], toJson),
  md5: digest("md5"),
  rsadecrypt: fixed([fromBase64, toText], decrypt),
  sha1: digest("sha1"),
  sha256: digest("sha256"),
  sha512: digest("sha512"),
  urlencode: fixed([toText], encodeQuery),
  uuidv4: fixed([], randomUUID),
  uuidv5: fixed([toText, toText], namedUuid),
};
