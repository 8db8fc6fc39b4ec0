// Whether a pod is kept running, and how many of it.
import type { Output, Pod } from "./application.ts";
import { templateOf } from "./pod.ts";
import { knownPorts } from "./ports.ts";
import { selectorOf } from "./services.ts";

function replicasOf([{ scale, deploy }]: Pod): number {
  return scale ?? deploy?.replicas ?? 1;
}

function restartOf([{ restart = "", deploy }]: Pod): { condition?: string; retries?: number } {
  const [name, retries] = restart.split(":");
  const { condition = name, max_attempts = Number(retries) || undefined } = deploy?.restart_policy ?? {};
  return { condition: condition === "none" ? "no" : condition, retries: max_attempts };
}

/** People write `restart: "no"` for servers too, so that alone makes a Job only of what has no port. */
function runsToCompletion({ application }: Output, pod: Pod): boolean {
  const [{ name, deploy }] = pod;
  const isAwaited = Object.values(application.services).some(
    ({ depends_on }) => depends_on?.[name]?.condition === "service_completed_successfully",
  );
  const isLetEnd = ["no", "on-failure"].includes(restartOf(pod).condition ?? "");
  const serves = pod.some((member) => member.healthcheck?.test || knownPorts(member).length > 0);
  return pod.length === 1 && (isAwaited || Boolean(deploy?.mode?.endsWith("-job")) || (isLetEnd && !serves));
}

function addJob(output: Output, pod: Pod): string[] {
  const { condition, retries } = restartOf(pod);
  // Nothing makes it wait for what it depends on, so it must be allowed to fail at first.
  const isRetried = Boolean(pod[0].depends_on) || !["", "no"].includes(condition ?? "");
  const [template, claims] = templateOf(output, pod, isRetried ? "OnFailure" : "Never");
  const count = replicasOf(pod) === 1 ? undefined : replicasOf(pod);
  const spec = { template, backoffLimit: isRetried ? retries : 0, completions: count, parallelism: count };
  output.add("batch/v1", "Job", pod[0].id, { spec });
  return claims;
}

/** Returns the keys of the named volumes that it mounts, once for each pod that may run at the same time. */
export function addWorkload(output: Output, pod: Pod): { isJob: boolean; claims: string[] } {
  const [isJob, isEverywhere] = [runsToCompletion(output, pod), pod[0].deploy?.mode === "global"];
  const perPod = (claims: string[]) => (isEverywhere || replicasOf(pod) > 1 ? [...claims, ...claims] : claims);
  if (isJob) return { isJob, claims: perPod(addJob(output, pod)) };
  const [template, claims] = templateOf(output, pod);
  const spec = { selector: { matchLabels: selectorOf(output, pod) }, template };
  // A rolling update would start a second server on the data of the first.
  const strategy = claims.length > 0 ? { type: "Recreate" } : undefined;
  if (isEverywhere) output.add("apps/v1", "DaemonSet", pod[0].id, { spec });
  else output.add("apps/v1", "Deployment", pod[0].id, { spec: { ...spec, replicas: replicasOf(pod), strategy } });
  return { isJob, claims: perPod(claims) };
}
