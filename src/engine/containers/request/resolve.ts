// From what a caller asks for to what a container's record holds.
import { type ContainerRequest, emptyRequest } from "../../../runtime/records/config.ts";
import { applyDevices } from "./devices.ts";
import { applyHealth } from "./health.ts";
import { applyLifeCycle } from "./life-cycle.ts";
import { applyLimits } from "./limits.ts";
import { applyLogging } from "./logging.ts";
import { applyMounts } from "./mounts.ts";
import { applyNamespaces } from "./namespaces.ts";
import { applyNetwork } from "./network.ts";
import { applyProcess } from "./process.ts";
import { applySecurity } from "./security.ts";
import { type Given, readGiven } from "./shapes.ts";
import { checkUnsupported } from "./unsupported.ts";

/** Each step copies the fields of its subject once it has checked them, and may read what the earlier ones set. */
const STEPS: ((given: Given, request: ContainerRequest) => void | Promise<void>)[] = [
  applyProcess,
  applyLifeCycle,
  applyMounts,
  applyNetwork,
  applyLimits,
  applyNamespaces,
  applySecurity,
  applyDevices,
  applyHealth,
  applyLogging,
  checkUnsupported,
];

/** Checks every field, resolves the names of networks and containers, and changes nothing in the store. */
export async function resolveRequest(untrusted: Partial<Given>): Promise<ContainerRequest> {
  const given = readGiven(untrusted);
  const request = emptyRequest(given.config.Image ?? "");
  for (const step of STEPS) await step(given, request);
  return request;
}
