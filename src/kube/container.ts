import { type Member, unlessEmpty } from "./application.ts";
import { knownPorts } from "./ports.ts";
import { probesOf } from "./probes.ts";
import { commandOf, environmentOf, lifecycleOf } from "./process.ts";
import { resourcesOf } from "./resources.ts";
import { containerSecurityOf } from "./security.ts";

const PULL_POLICIES: Record<string, string> = { always: "Always", never: "Never" };

/** What a service's container shares with those that run before it. */
function basicsOf(member: Member, name: string, volumeMounts: object[]): object {
  return {
    name,
    image: member.image,
    imagePullPolicy: PULL_POLICIES[member.pull_policy ?? ""] ?? "IfNotPresent",
    ...commandOf(member),
    workingDir: member.working_dir,
    env: environmentOf(member, member.environment),
    volumeMounts: unlessEmpty(volumeMounts),
    resources: resourcesOf(member),
    securityContext: containerSecurityOf(member),
  };
}

export function containerOf(member: Member, volumeMounts: object[]): object {
  return {
    ...basicsOf(member, member.id, volumeMounts),
    ports: unlessEmpty(knownPorts(member).map(({ port, protocol }) => ({ containerPort: port, protocol }))),
    ...probesOf(member),
    lifecycle: lifecycleOf(member),
    stdin: member.stdin_open || undefined,
    tty: member.tty || undefined,
  };
}

/** `nameOf` gives a name that no other container of the pod has. */
export function initContainersOf(member: Member, volumeMounts: object[], nameOf: (wanted: string) => string): object[] {
  return (member.pre_start ?? []).map(({ command, environment, per_replica: _, ...settings }, index) => {
    const step = { ...member, ...settings, entrypoint: undefined, command };
    const name = nameOf(`${member.id} pre-start ${index + 1}`);
    return basicsOf({ ...step, environment: { ...member.environment, ...environment } }, name, volumeMounts);
  });
}
