// imagetools inspect --format. Its `json` indents, and what an image has is by platform only where there are several.
import type { Context } from "../../../base/context.ts";
import { executeTemplate } from "../../../base/template/execute.ts";
import { encodeJson } from "../../../base/template/json.ts";
import { parseTemplate } from "../../../base/template/parse.ts";
import { GoMap, Struct, type Value } from "../../../base/template/values.ts";
import { inspectIndex, type PlatformDetails } from "../../../engine/registries/inspect-index.ts";
import { untyped } from "../../format/go-types.ts";

const MAPS = ["annotations", "Labels", "ExposedPorts", "Volumes"];

/** Go's names for the fields of OCI's documents differ from JSON's only in case and punctuation. An omitted one is empty. */
class OciStruct extends Struct {
  readonly type = "object";
  readonly #fields: [string, Value][];
  readonly #methods: Record<string, Value>;

  constructor(fields: [string, Value][], methods: Record<string, Value> = {}) {
    super();
    this.#fields = fields;
    this.#methods = methods;
  }

  field(name: string): Value {
    if (Object.hasOwn(this.#methods, name)) return this.#methods[name];
    const isSame = (key: string): boolean => key.replace(/[._]/g, "").toLowerCase() === name.toLowerCase();
    const found = this.#fields.find(([key]) => isSame(key));
    if (found) return found[1];
    if (MAPS.some(isSame)) return new GoMap([], "");
    return ["Variant", "OSVersion", "Author", "User", "WorkingDir", "StopSignal"].includes(name) ? "" : undefined;
  }

  entries(): [string, Value][] {
    return this.#fields;
  }
}

function structOf(value: unknown, name = ""): Value {
  if (Array.isArray(value)) return value.map((item) => structOf(item));
  if (typeof value !== "object" || value === null) return untyped(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  const fields = entries.map(([key, item]): [string, Value] => [key, structOf(item, key)]);
  return MAPS.includes(name) ? new GoMap(fields, "") : new OciStruct(fields);
}

function attestationOf(predicates: unknown[], key: string): Value {
  const [first, ...others] = predicates.map(untyped);
  const fields: [string, Value][] = first === undefined ? [] : [[key, first]];
  if (others.length > 0 && key === "SPDX") fields.push(["AdditionalSPDXs", others]);
  return new OciStruct(fields, { [key]: first ?? null });
}

export async function renderIndex(context: Context, name: string, format: string): Promise<string> {
  const template = parseTemplate(format);
  const wanted = { config: /\.Image\b|[\s{(][.$][\s})|]/, provenance: /\.Provenance\b/, sbom: /\.SBOM\b/ };
  const details = (["config", "provenance", "sbom"] as const).filter((detail) => wanted[detail].test(format));
  const { descriptor, content, platforms } = await inspectIndex(context, { name, details });
  const all = Object.entries(platforms);
  const perPlatform = (convert: (details: PlatformDetails) => Value): Value =>
    all.length === 1 && all[0] ? convert(all[0][1]) : new GoMap(all.map(([platform, one]) => [platform, convert(one)]));
  const { annotations } = content;
  const manifest =
    "manifests" in content
      ? { schemaVersion: 2, ...descriptor, manifests: content.manifests, annotations }
      : descriptor;
  const data = new OciStruct(
    [
      ["name", name],
      ["manifest", structOf(manifest)],
      ["image", perPlatform(({ config }) => structOf(config))],
    ],
    {
      Provenance: perPlatform(({ provenance }) => attestationOf(provenance, "SLSA")),
      SBOM: perPlatform(({ sbom }) => attestationOf(sbom, "SPDX")),
    },
  );
  const json = (value: Value): string => encodeJson(value, { indent: 2, escapeHtml: true });
  return executeTemplate(template, data, { functions: { json: [1, 1, json] } });
}
