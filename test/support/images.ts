// Images made byte by byte, for layers that no builder would write.
import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

export const ARCH = process.arch === "x64" ? "amd64" : process.arch;
const OCI = "application/vnd.oci.image";

export const sha256 = (bytes) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;

const latin1 = (text) => Buffer.from(text, "latin1");
const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 511)]);

export function header({ name, type = "0", mode = 0o644, uid = 0, gid = 0, size = 0, link = "", mtime = 1e9 }) {
  const block = Buffer.alloc(512);
  const octal = (value, at, width) => block.write(value.toString(8).padStart(width - 1, "0"), at);
  latin1(name).copy(block, 0, 0, 100);
  octal(mode, 100, 8);
  octal(uid, 108, 8);
  octal(gid, 116, 8);
  octal(size, 124, 12);
  octal(mtime, 136, 12);
  block.write(`        ${type}`, 148);
  latin1(link).copy(block, 157, 0, 100);
  block.write("ustar\x0000", 257);
  octal(
    block.reduce((sum, byte) => sum + byte, 0),
    148,
    7,
  );
  return block;
}

export function paxHeader(records) {
  const lines = Object.entries(records).map(([key, value]) => {
    const rest = ` ${key}=${value}\n`;
    return `${rest.length + String(rest.length + String(rest.length).length).length}${rest}`;
  });
  const body = latin1(lines.join(""));
  return Buffer.concat([header({ name: "pax", type: "x", size: body.length }), padded(body)]);
}

/** From `{ name: text }` or `{ name: { data, type, mode, link, pax, … } }`, or a list of such pairs. Text is Latin-1. */
export function tar(files) {
  const entries = (Array.isArray(files) ? files : Object.entries(files)).map(([name, value]) => {
    const { data = "", pax, ...fields } = typeof value === "string" || Buffer.isBuffer(value) ? { data: value } : value;
    const bytes = Buffer.isBuffer(data) ? data : latin1(data);
    const records = { ...pax, ...(name.length > 100 && { path: name }) };
    const usual = name.endsWith("/") ? { type: "5", mode: 0o755 } : {};
    const extended = Object.keys(records).length > 0 ? [paxHeader(records)] : [];
    return [...extended, header({ name, size: bytes.length, ...usual, ...fields }), padded(bytes)];
  });
  return Buffer.concat([...entries.flat(), Buffer.alloc(1024)]);
}

export function describe(mediaType, bytes) {
  return { mediaType, digest: sha256(bytes), size: bytes.length };
}

/** A layer is an archive, which is gzipped, or `{ blob, diffId, type }`. */
export function image(layers, fields = {}) {
  const parts = layers.map((layer) =>
    layer.blob ? layer : { blob: gzipSync(layer, { level: 1 }), diffId: sha256(layer) },
  );
  const rootfs = { type: "layers", diff_ids: parts.map(({ diffId }) => diffId) };
  const config = Buffer.from(JSON.stringify({ os: "linux", architecture: ARCH, config: {}, rootfs, ...fields }));
  const mediaType = `${OCI}.manifest.v1+json`;
  const manifest = Buffer.from(
    JSON.stringify({
      schemaVersion: 2,
      mediaType,
      config: describe(`${OCI}.config.v1+json`, config),
      layers: parts.map(({ blob, type = "tar+gzip" }) => describe(`${OCI}.layer.v1.${type}`, blob)),
    }),
  );
  return {
    id: sha256(config),
    manifest,
    ...describe(mediaType, manifest),
    blobs: [config, ...parts.map(({ blob }) => blob)],
  };
}

/** From pairs of an image and the extra fields of its entry. */
export function index(entries) {
  const mediaType = `${OCI}.index.v1+json`;
  const manifests = entries.map(([{ mediaType, digest, size }, fields]) => ({ mediaType, digest, size, ...fields }));
  const manifest = Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType, manifests }));
  return { manifest, ...describe(mediaType, manifest), blobs: [], children: entries.map(([child]) => child) };
}

/** An OCI archive of `{ name: image }`. */
export function layout(images) {
  const named = Object.entries(images).map(([name, one]) => [
    one,
    { annotations: { "io.containerd.image.name": name } },
  ]);
  const blobsOf = ({ manifest, blobs, children = [] }) => [manifest, ...blobs, ...children.flatMap(blobsOf)];
  const blobs = Object.values(images)
    .flatMap(blobsOf)
    .map((blob) => [`blobs/${sha256(blob).replace(":", "/")}`, blob]);
  return tar({
    ...Object.fromEntries(blobs),
    "index.json": index(named).manifest,
    "oci-layout": '{"imageLayoutVersion":"1.0.0"}',
  });
}

/** Puts an image or an index into a registry, by plain HTTP calls. */
export async function publish(host, name, { manifest, mediaType, blobs, children = [] }) {
  const [repository, tag = sha256(manifest)] = name.split(":");
  const call = async (url, options) => {
    const reply = await fetch(new URL(url, `http://${host}/v2/${repository}/`), options);
    if (!reply.ok) throw new Error(`${url}: ${reply.status} ${await reply.text()}`);
    return reply;
  };
  for (const child of children) await publish(host, repository, child);
  for (const blob of new Set(blobs)) {
    const location = (await call("blobs/uploads/", { method: "POST" })).headers.get("location");
    await call(`${location}&digest=${sha256(blob)}`, { method: "PUT", body: blob });
  }
  await call(`manifests/${tag}`, { method: "PUT", headers: { "content-type": mediaType }, body: manifest });
}

/** The blobs, unpacked layers, image records and drafts that a store holds. */
export function storeContents({ store }) {
  const names = (directory) =>
    existsSync(join(store, directory)) ? readdirSync(join(store, directory)).map((name) => `${directory}/${name}`) : [];
  return [...names("blobs/sha256"), ...names("layers").flatMap(names), ...names("images"), ...names("tmp")];
}
