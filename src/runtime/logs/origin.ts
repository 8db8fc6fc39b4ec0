// What a log says about its container: the tag, and chosen labels and variables.
import { RE2JS } from "re2js";
import { nameOf } from "../../base/environment.ts";
import { reasonOf } from "../../base/errors.ts";
import { executeTemplate } from "../../base/template/execute.ts";
import { parseTemplate } from "../../base/template/parse.ts";
import { GoMap, Struct, type Value } from "../../base/template/values.ts";
import { commandOf } from "../records/config.ts";
import type { Container } from "../records/containers.ts";
import type { LogOptions } from "./options.ts";

export interface Origin {
  container: Container;
  tag: string;
  attributes: Record<string, string>;
}

const LONGEST_TAG = 4096;

class TagFields extends Struct {
  readonly type = "*logger.Info";
  readonly #fields: Map<string, Value>;

  constructor({ id, name, imageId, config, created }: Container) {
    super();
    const [entrypoint = "", ...args] = commandOf(config);
    const fields = {
      ID: id.slice(0, 12),
      FullID: id,
      Name: name,
      ImageID: imageId.replace(/^.*:/, "").slice(0, 12),
      ImageFullID: imageId,
      ImageName: config.Image,
      Command: commandOf(config).join(" "),
      Hostname: process.getBuiltinModule("node:os").hostname(),
      DaemonName: "docker",
      ContainerID: id,
      ContainerName: `/${name}`,
      ContainerEntrypoint: entrypoint,
      ContainerArgs: args,
      ContainerImageID: imageId,
      ContainerImageName: config.Image,
      ContainerCreated: created,
      ContainerEnv: config.Env ?? [],
      ContainerLabels: new GoMap(Object.entries(config.Labels ?? {}), ""),
    };
    this.#fields = new Map(Object.entries(fields));
  }

  field(name: string): Value {
    return this.#fields.get(name);
  }

  entries(): [string, Value][] {
    return [...this.#fields];
  }
}

function renderTag(options: LogOptions, container: Container): string {
  let tag: string;
  try {
    tag = executeTemplate(parseTemplate(options.text("tag") ?? "{{.ID}}"), new TagFields(container));
  } catch (error) {
    options.refuse(`invalid tag (${reasonOf(error)})`);
  }
  return tag.length > LONGEST_TAG ? options.refuse(`the tag is longer than ${LONGEST_TAG} characters`) : tag;
}

/** Go's regular expressions, which run in linear time. */
export function compilePattern(options: LogOptions, key: string, source: string): (text: string) => boolean {
  try {
    const pattern = RE2JS.compile(source);
    return (text) => pattern.matcher(text).find();
  } catch (error) {
    return options.invalid(key, `a regular expression (${reasonOf(error)})`);
  }
}

function chosen(options: LogOptions, key: string, entries: [string, string][]): [string, string][] {
  const names = options.text(key)?.split(",") ?? [];
  const source = options.text(`${key}-regex`);
  const matches = source ? compilePattern(options, `${key}-regex`, source) : undefined;
  return entries.filter(([name]) => names.includes(name) || matches?.(name));
}

export function describeOrigin(options: LogOptions, container: Container): Origin {
  const { Labels, Env } = container.config;
  const variables = (Env ?? [])
    .filter((entry) => entry.includes("="))
    .map((entry): [string, string] => [nameOf(entry), entry.slice(entry.indexOf("=") + 1)]);
  const attributes = [...chosen(options, "labels", Object.entries(Labels ?? {})), ...chosen(options, "env", variables)];
  return { container, tag: renderTag(options, container), attributes: Object.fromEntries(attributes) };
}
