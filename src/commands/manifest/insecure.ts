import type { Reference } from "../../image/reference.ts";
import { registrySettings } from "../../image/registry/settings.ts";
import type { Flag } from "../cli/command.ts";

export const INSECURE_FLAG = {
  type: "boolean",
  help: "Allow plain HTTP and unchecked certificates",
} as const satisfies Flag;

export function allowInsecure(references: Reference[]): void {
  registrySettings().insecure.push(...references.map(({ registry }) => registry.toLowerCase()));
}
