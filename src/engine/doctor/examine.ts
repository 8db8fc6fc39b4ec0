// Tries afresh all that Cubby needs of the host, which also renews what the store remembers of it.

import type { Context } from "../../base/context.ts";
import { unlessForbidden } from "../../sandbox/isolation.ts";
import { probeFeatures } from "../../sandbox/namespaces/features.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { appArmorProfile, isAppArmorRestricting } from "./apparmor.ts";
import * as findings from "./findings.ts";
import { network } from "./network.ts";
import * as traced from "./tracing.ts";

interface Check extends findings.Finding {
  name: string;
}

export interface HostReport {
  /** The worst of the checks'. */
  Status: Check["status"];
  Checks: { Name: string; Status: Check["status"]; Detail: string; Remedy: string }[];
  /** Present where AppArmor withholds user namespaces. */
  AppArmorProfile?: string;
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

async function findUserNamespaces(): Promise<findings.Finding> {
  let finding: findings.Finding = { status: "ok", detail: "allowed" };
  await unlessForbidden(sharedNamespace, (refusal) => {
    finding = traced.refusedNamespaces(refusal);
  });
  return finding;
}

/** A check that needs a failed one is left out. */
async function runChecks(context: Context, error: unknown): Promise<Check[]> {
  const basics = [await check("kernel", findings.kernel), await check("store", findings.store)];
  if (basics.some(({ status }) => status === "failed")) return basics;
  const [storage, cgroups] = [await check("storage", findings.storage), await check("cgroups", findings.cgroups)];
  if (error) return [...basics, { name: "user-namespaces", ...findings.failure(error) }, storage, cgroups];
  const userNamespaces = await check("user-namespaces", findUserNamespaces);
  if (userNamespaces.status === "failed") return [...basics, userNamespaces, storage, cgroups];
  const platforms = await check("platforms", () => findings.platforms(context));
  if (!isInUserNamespace()) {
    const confinement = [await check("isolation", traced.tracing), await check("landlock", traced.landlock)];
    return [...basics, userNamespaces, ...confinement, storage, await check("network", network), cgroups, platforms];
  }
  return [
    ...basics,
    userNamespaces,
    { name: "isolation", status: "ok", detail: "namespaces" },
    await check("ids", findings.ids),
    storage,
    ...(await sandboxChecks()),
    await check("network", network),
    cgroups,
    platforms,
  ];
}

/** `error` is what went wrong, if anything, when this process tried to enter the user namespace. */
export async function examineHost(context: Context, { error }: { error?: unknown } = {}): Promise<HostReport> {
  const checks = await runChecks(context, error);
  const isRefused = checks.some(({ name, status }) => name === "user-namespaces" && status !== "ok");
  return {
    Status: (["failed", "limited"] as const).find((bad) => checks.some(({ status }) => status === bad)) ?? "ok",
    Checks: checks.map((one) => ({ Name: one.name, Status: one.status, Detail: one.detail, Remedy: one.remedy ?? "" })),
    ...(isRefused && isAppArmorRestricting() && { AppArmorProfile: appArmorProfile() }),
  };
}
