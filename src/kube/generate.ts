import type { Context } from "../base/context.ts";
import type { Service } from "../compose/model/types.ts";
import { type Application, type KubeOptions, type Manifest, type Member, Output, type Pod } from "./application.ts";
import { checkReachable, findImage } from "./images.ts";
import { noteLeftOut } from "./left-out.ts";
import { validName } from "./names.ts";
import { addPolicies } from "./policies.ts";
import { addServices } from "./services.ts";
import { addClaim } from "./volumes.ts";
import { addWorkload } from "./workloads.ts";

/** What a pod needs comes before it. */
const KINDS = [
  "NetworkPolicy",
  "ConfigMap",
  "Secret",
  "PersistentVolumeClaim",
  "Service",
  "Job",
  "DaemonSet",
  "Deployment",
];

async function memberOf(context: Context, output: Output, service: Service, project: string): Promise<Member> {
  const image = service.image ?? `${project}-${service.name}`.toLowerCase();
  const local = await findImage(context, image);
  checkReachable(service, image, local);
  noteLeftOut(service);
  return { ...service, image, local, id: output.nameOf("services", service.name) };
}

/** Services that share a network are the containers of one pod. */
function podsOf(members: Member[]): Pod[] {
  const ownerOf = (member: Member): Member => {
    const shared = members.find(({ name }) => member.network_mode === `service:${name}`);
    return shared ? ownerOf(shared) : member;
  };
  return [...Map.groupBy(members, ownerOf)].map(([owner, all]) => [owner, ...all.filter((member) => member !== owner)]);
}

/** What cannot carry over is reported in warnings. */
export async function generateManifests(
  context: Context,
  application: Application,
  options: KubeOptions,
): Promise<Manifest[]> {
  const output = new Output({ ...application, name: validName(application.name) }, options);
  const members: Member[] = [];
  for (const service of Object.values(application.services)) {
    // A provider's service is a program on this machine, and no container.
    if (service.provider) noteLeftOut(service);
    else members.push(await memberOf(context, output, service, application.name));
  }
  const pods = podsOf(members);
  const workloads = pods.map((pod) => ({ pod, ...addWorkload(output, pod) }));
  const claims = Map.groupBy(
    workloads.flatMap(({ claims }) => claims),
    (key) => key,
  );
  for (const [key, uses] of claims) addClaim(output, key, uses.length);
  addServices(
    output,
    workloads.filter(({ isJob, pod }) => !isJob && pod[0].network_mode !== "none").map(({ pod }) => pod),
  );
  addPolicies(output, pods);
  return output.list(KINDS);
}
