// Tries afresh all that Cubby needs of the host, which also renews what the store remembers of it.
import { probeFeatures } from "./features.ts";
import * as findings from "./findings.ts";
import { networkCheck } from "./network.ts";

export interface Check extends findings.Finding {
  name: string;
}

function check(name: string, find: () => findings.Finding): Check {
  try {
    return { name, ...find() };
  } catch (error) {
    return { name, ...findings.failure(error) };
  }
}

async function sandboxChecks(): Promise<Check[]> {
  try {
    const refused = await probeFeatures();
    return [
      check("namespaces", () => findings.namespaces(refused)),
      check("proc", () => findings.isolation("proc", refused)),
      check("sys", () => findings.isolation("sysfs", refused)),
      check("root", () => findings.isolation("pivot", refused)),
      check("sysctls", findings.sysctls),
      check("mqueue", () => findings.queues(refused)),
    ];
  } catch (error) {
    return [{ name: "namespaces", ...findings.failure(error) }];
  }
}

/** `refusal` is what kept this process out of the user namespace. A check that needs a failed one is left out. */
export async function examineHost(refusal: unknown): Promise<Check[]> {
  const basics = [check("kernel", findings.kernel), check("store", findings.store)];
  if (basics.some(({ status }) => status === "failed")) return basics;
  const [storage, cgroups] = [check("storage", findings.storage), check("cgroups", findings.cgroups)];
  if (refusal) return [...basics, { name: "user-namespaces", ...findings.failure(refusal) }, storage, cgroups];
  const allowed: Check = { name: "user-namespaces", status: "ok", detail: "allowed" };
  return [
    ...basics,
    allowed,
    check("ids", findings.ids),
    storage,
    ...(await sandboxChecks()),
    await networkCheck(),
    cgroups,
  ];
}
