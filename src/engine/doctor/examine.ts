// Tries afresh all that Cubby needs of the host, which also renews what the store remembers of it.
import type { Context } from "../../base/context.ts";
import { probeFeatures } from "../../sandbox/namespaces/features.ts";
import * as findings from "./findings.ts";
import { network } from "./network.ts";

interface Check extends findings.Finding {
  name: string;
}

export interface HostReport {
  /** The worst of the checks'. */
  Status: Check["status"];
  Checks: { Name: string; Status: Check["status"]; Detail: string; Remedy: string }[];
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

/** A check that needs a failed one is left out. */
async function runChecks(refusal: unknown): Promise<Check[]> {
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

/** `refusal` is the error that kept this process out of the user namespace. */
export async function examineHost(_: Context, { refusal }: { refusal?: unknown } = {}): Promise<HostReport> {
  const checks = await runChecks(refusal);
  return {
    Status: (["failed", "limited"] as const).find((bad) => checks.some(({ status }) => status === bad)) ?? "ok",
    Checks: checks.map((one) => ({ Name: one.name, Status: one.status, Detail: one.detail, Remedy: one.remedy ?? "" })),
  };
}
