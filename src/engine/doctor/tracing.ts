// What `cubby doctor` finds of a host on which containers are traced.
import { CubbyError } from "../../base/errors.ts";
import { landlockAbi, requestedIsolation, requireFallback } from "../../sandbox/isolation.ts";
import { tracingObstacle } from "../../sandbox/trace/probe.ts";
import { isAppArmorRestricting } from "./apparmor.ts";
import { type Finding, failure } from "./findings.ts";

const PROFILE_REMEDY =
  "A narrower way is a profile for this one executable: 'cubby doctor --apparmor-profile | sudo tee /etc/apparmor.d/cubby', then 'sudo apparmor_parser -r /etc/apparmor.d/cubby'.";

/** From which version on the kernel, and no longer only the tracer, keeps each inside the container. */
const COVERED_FROM: [abi: number, subject: string][] = [
  [3, "truncating files"],
  [6, "signals and abstract sockets"],
  [9, "connecting to socket files"],
];

/** The refusal is a failure only if tracing cannot take the place of namespaces. */
export function refusedNamespaces(refusal: CubbyError): Finding {
  let finding: Finding = { ...failure(refusal), status: "limited" };
  try {
    if (requestedIsolation() !== "trace") requireFallback(refusal);
  } catch (error) {
    finding = failure(error);
  }
  return isAppArmorRestricting() ? { ...finding, remedy: `${finding.remedy} ${PROFILE_REMEDY}` } : finding;
}

export async function tracing(): Promise<Finding> {
  const obstacle = await tracingObstacle();
  if (obstacle) {
    const hint =
      "The host must allow ptrace (kernel.yama.ptrace_scope 0 or 1) and seccomp filters, or user namespaces.";
    throw new CubbyError("START_FAILED", `trace: ${obstacle}`, { hint });
  }
  const detail =
    "trace: a tracer translates paths, ids and addresses, which isolates less than namespaces and is slower";
  return { status: "limited", detail };
}

export function landlock(): Finding {
  const abi = landlockAbi();
  if (abi === 0) {
    const remedy = "Use Linux 5.19 or later with landlock among its security modules, and no filter that hides it.";
    return { status: "limited", detail: "not usable, so nothing confines a hostile container", remedy };
  }
  const detail = `ABI ${abi}: the kernel keeps containers from your files and from the memory of other processes`;
  const open = COVERED_FROM.filter(([least]) => abi < least).map(([, subject]) => subject);
  if (open.length === 0) return { status: "ok", detail };
  return { status: "limited", detail: `${detail}; only the tracer checks ${open.join(", ")}` };
}
