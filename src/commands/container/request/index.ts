// From the flags that `run` and `create` share to a request for a container.
import type { Given } from "../../../engine/containers/request/shapes.ts";
import type { FlagValues } from "../../cli/command.ts";
import { devicesSection } from "./devices.ts";
import { healthSection } from "./health.ts";
import { lifeCycleSection } from "./life-cycle.ts";
import { limitsSection } from "./limits.ts";
import { loggingSection } from "./logging.ts";
import { mountsSection } from "./mounts.ts";
import { namespacesSection } from "./namespaces.ts";
import { networkSection } from "./network.ts";
import { processSection } from "./process.ts";
import { securitySection } from "./security.ts";
import { unsupportedSection } from "./unsupported.ts";

/** In the order that help shows them. */
const SECTIONS = [
  processSection,
  lifeCycleSection,
  mountsSection,
  networkSection,
  limitsSection,
  namespacesSection,
  securitySection,
  devicesSection,
  healthSection,
  loggingSection,
  unsupportedSection,
] as const;

type FlagsOf<Sections> = Sections extends readonly [{ flags: infer First }, ...infer Rest]
  ? First & FlagsOf<Rest>
  : unknown;
type RequestFlags = FlagsOf<typeof SECTIONS>;

export const REQUEST_FLAGS: RequestFlags = Object.assign({}, ...SECTIONS.map((section) => section.flags));

export const ESSENTIAL_FLAGS = [
  ...["interactive", "tty", "env", "env-file", "user", "workdir", "entrypoint", "init"],
  ...["name", "rm", "restart", "label", "volume", "mount", "read-only", "network", "publish", "memory", "cpus"],
];

export function buildRequest(flags: FlagValues<RequestFlags>, [Image, ...Cmd]: string[]): Given {
  const request = { config: { Image, Cmd }, hostConfig: {}, networkingConfig: {} };
  for (const section of SECTIONS) section.apply(flags, request);
  return request;
}
