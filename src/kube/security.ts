import { type Member, note, type Pod, unlessEmpty } from "./application.ts";

function idOf(member: Member, name: string | undefined): number | undefined {
  if (!name) return undefined;
  if (/^\d+$/.test(name)) return Number(name);
  if (name === "root") return 0;
  note(member, `the user or group ${name} is left out, since Kubernetes takes only numbers. Give its number instead.`);
  return undefined;
}

export function identityOf(member: Member, user = member.user): { runAsUser?: number; runAsGroup?: number } {
  const [name, group] = user?.split(":") ?? [];
  return { runAsUser: idOf(member, name), runAsGroup: idOf(member, group) };
}

function capabilities(names: string[] = []): string[] | undefined {
  return unlessEmpty(names.map((name) => name.toUpperCase().replace(/^CAP_/, "")));
}

function optionsOf(member: Member): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (const option of member.security_opt ?? []) {
    const [, key, value = "true"] = /^([^=:]*)(?:[=:](.*))?$/s.exec(option) ?? [];
    const unconfined = value === "unconfined" && { type: "Unconfined" };
    if (key === "no-new-privileges") fields.allowPrivilegeEscalation = value === "false";
    else if (key === "apparmor") fields.appArmorProfile = unconfined || { type: "Localhost", localhostProfile: value };
    else if (key === "seccomp" && unconfined) fields.seccompProfile = unconfined;
    else
      note(member, `the security option ${key} is left out. Set it up on the nodes, and name it in securityContext.`);
  }
  return fields;
}

export function containerSecurityOf(member: Member): object | undefined {
  const identity = identityOf(member);
  const [add, options] = [capabilities(member.cap_add), optionsOf(member)];
  if (options.allowPrivilegeEscalation === false && (member.privileged || add?.includes("SYS_ADMIN"))) {
    note(
      member,
      "no-new-privileges is left out: Kubernetes refuses it beside privileged or SYS_ADMIN. Drop one of them.",
    );
    options.allowPrivilegeEscalation = undefined;
  }
  return unlessEmpty({
    ...identity,
    runAsNonRoot: identity.runAsUser ? true : undefined,
    privileged: member.privileged || undefined,
    readOnlyRootFilesystem: member.read_only || undefined,
    capabilities: unlessEmpty({ add, drop: capabilities(member.cap_drop) }),
    ...options,
  });
}

/** Docker filters system calls by default, and Kubernetes only when it is asked to. */
export function podSecurityOf(pod: Pod, hasClaims: boolean): object {
  const groups = pod.flatMap((member) => member.group_add?.flatMap((group) => idOf(member, group) ?? []) ?? []);
  const sysctls = Object.entries(Object.assign({}, ...pod.map((member) => member.sysctls)));
  if (sysctls.length > 0)
    note(pod[0], "a kubelet sets only the sysctls that it knows as safe. Allow any others there.");
  // A new claim belongs to root.
  const [, uid, gid = uid] = /^([1-9]\d*)(?::(\d+))?$/.exec(pod[0].user ?? pod[0].local?.Config.User ?? "") ?? [];
  return {
    seccompProfile: { type: "RuntimeDefault" },
    supplementalGroups: unlessEmpty([...new Set(groups)]),
    sysctls: unlessEmpty(sysctls.map(([name, value]) => ({ name, value }))),
    ...(hasClaims && gid && { fsGroup: Number(gid), fsGroupChangePolicy: "OnRootMismatch" }),
  };
}
