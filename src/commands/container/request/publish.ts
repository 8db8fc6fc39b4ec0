// -p and --expose.
import type { Given } from "../../../engine/containers/request/shapes.ts";
import { groupBindings, parseExpose, parsePublish } from "../../../engine/syntax/ports.ts";
import { Fields } from "../../cli/fields.ts";

/** published=8080,target=80,protocol=tcp */
function fromLongForm(text: string): string {
  const { published = "", target = "", protocol = "tcp" } = Object.fromEntries(new Fields("--publish", text).pairs);
  return `${published}:${target}/${protocol}`;
}

export function applyPorts(publish: string[], expose: string[], { config, hostConfig }: Given): void {
  hostConfig.PortBindings = groupBindings(
    publish.flatMap((text) => parsePublish(text.includes("=") ? fromLongForm(text) : text, text)),
  );
  config.ExposedPorts = Object.fromEntries(expose.flatMap(parseExpose).map((port) => [port, {}]));
}
