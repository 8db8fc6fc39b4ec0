// Requests for attestations, in the form that --attest takes.
import { posix } from "node:path";
import { splitCsv } from "../../base/csv.ts";
import { warn } from "../../base/diagnostics.ts";
import { truthOf } from "../../base/units.ts";
import { badValue, splitPair } from "../../base/values.ts";
import type { AttestOptions, ProvenanceOptions, SbomOptions } from "../../build/options.ts";
import { parseReference } from "../../image/reference.ts";

const USUAL_SCANNER = "docker/buildkit-syft-scanner:stable-1";

/** What is not taken from it is left in `rest`, with its keys as they were typed. */
class Settings {
  readonly rest = new Map<string, string>();
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
    for (const field of splitCsv(text) ?? [""]) {
      const [key, value] = splitPair(field);
      if (!key.trim() || value === undefined) throw this.invalid("Write KEY=VALUE, with commas between.");
      this.rest.set(key.trim(), value);
    }
  }

  invalid(hint: string, reason?: string): Error {
    return badValue("--attest", this.#text, hint, reason);
  }

  take(name: string): string | undefined {
    const found = [...this.rest].filter(([key]) => key.toLowerCase() === name);
    for (const [key] of found) this.rest.delete(key);
    return found.at(-1)?.[1];
  }

  choice<const Choice extends string>(name: string, choices: Choice[], usual?: Choice): Choice {
    const value = (this.take(name) ?? usual) as Choice;
    if (!choices.includes(value)) throw this.invalid(`Give ${name}=${choices.join(", ")}.`);
    return value;
  }

  isOn(name: string): boolean {
    const truth = truthOf(this.take(name) ?? "false");
    if (truth === undefined) throw this.invalid(`Give ${name}=true or false.`);
    return truth;
  }
}

function provenanceOptions(settings: Settings): ProvenanceOptions {
  const options = {
    isFull: settings.choice("mode", ["min", "max", "full"], "max") !== "min",
    version: settings.choice("version", ["v0.2", "v1"], "v1"),
    builderId: settings.take("builder-id") ?? "",
    fileName: posix.basename(settings.take("filename") || "provenance.json"),
    reproducible: settings.isOn("reproducible"),
    inlineOnly: settings.isOn("inline-only"),
  };
  if (/^\.{0,2}$/.test(options.fileName)) throw settings.invalid("Give filename= the name of a file.");
  for (const key of settings.rest.keys()) warn(`${key} has no effect on provenance: Cubby has no such setting.`);
  return options;
}

function sbomOptions(settings: Settings): SbomOptions {
  const generator = settings.take("generator") || USUAL_SCANNER;
  parseReference(generator);
  return { generator, parameters: settings.rest };
}

/** As in BuildKit, the build arguments BUILDKIT_ATTEST_SBOM and BUILDKIT_ATTEST_PROVENANCE ask for them too. */
export function attestOptions(texts: string[], args: ReadonlyMap<string, string>): AttestOptions | undefined {
  const asked = new Map<string, Settings>();
  for (const settings of texts.filter(Boolean).map((text) => new Settings(text))) {
    const type = settings.choice("type", ["provenance", "sbom"]);
    if (asked.has(type)) throw settings.invalid("Ask for it once.", `duplicate attestation field ${type}`);
    asked.set(type, settings);
  }
  const read = <T>(type: string, parse: (settings: Settings) => T): T | undefined => {
    const argument = args.get(`BUILDKIT_ATTEST_${type.toUpperCase()}`);
    const settings = asked.get(type) ?? (argument === undefined ? undefined : new Settings(argument || "disabled=0"));
    return settings && !settings.isOn("disabled") ? parse(settings) : undefined;
  };
  const [provenance, sbom] = [read("provenance", provenanceOptions), read("sbom", sbomOptions)];
  return provenance || sbom ? { provenance, sbom } : undefined;
}

/** The values of --attest that --sbom and --provenance stand for, or the keys of those names in a Compose file. */
export function attestShorthands(given: { sbom?: string; provenance?: string }): string[] {
  return (["sbom", "provenance"] as const).flatMap((type) => {
    const setting = given[type];
    if (!setting) return [];
    const isOn = truthOf(setting);
    return `type=${type},${isOn === undefined ? setting : `disabled=${!isOn}`}`;
  });
}
