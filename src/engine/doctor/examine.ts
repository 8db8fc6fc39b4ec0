// Tries afresh all that Cubby needs of the host, which also renews what the store remembers of it.
import { probeFeatures } from "../../sandbox/namespaces/features.ts";
import * as findings from "./findings.ts";
import { network } from "./network.ts";

export interface Check extends findings.Finding {
  name: string;
}

async function check(name: string, find: () => findings.Finding | Promise<findings.Finding>): Promise<Check> {
  try {
    return { name, ...(await find()) };
  } catch (error) {
    return { name, ...findings.failure(error) };
  }
}

async function sandboxChecks(): Promise<Check[]> {
  try {
    const refused = await probeFeatures();
    return await Promise.all([
      check("namespaces", () => findings.namespaces(refused)),
      check("proc", () => findings.isolation("proc", refused)),
      check("sys", () => findings.isolation("sysfs", refused)),
      check("root", () => findings.isolation("pivot", refused)),
      check("sysctls", findings.sysctls),
      check("mqueue", () => findings.queues(refused)),
    ]);
  } catch (error) {
    return [{ name: "namespaces", ...findings.failure(error) }];
  }
}

/** `refusal` is what kept this process out of the user namespace. A check that needs a failed one is left out. */
export async function examineHost(refusal: unknown): Promise<Check[]> {
  const basics = [await check("kernel", findings.kernel), await check("store", findings.store)];
  if (basics.some(({ status }) => status === "failed")) return basics;
  const [storage, cgroups] = [await check("storage", findings.storage), await check("cgroups", findings.cgroups)];
  if (refusal) return [...basics, { name: "user-namespaces", ...findings.failure(refusal) }, storage, cgroups];
  const allowed: Check = { name: "user-namespaces", status: "ok", detail: "allowed" };
  return [
    ...basics,
    allowed,
    await check("ids", findings.ids),
    storage,
    ...(await sandboxChecks()),
    await check("network", network),
    cgroups,
  ];
}
