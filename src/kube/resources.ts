import { type Member, note, unlessEmpty } from "./application.ts";

const USUAL_CPU_PERIOD = 100_000;

export function quantityOf(bytes: number | undefined): string | undefined {
  if (!bytes || bytes < 0) return undefined;
  const power = [4, 3, 2, 1].find((exponent) => bytes % 1024 ** exponent === 0) ?? 0;
  return `${bytes / 1024 ** power}${["", "Ki", "Mi", "Gi", "Ti"][power]}`;
}

function coresOf(cpus: number | undefined): string | undefined {
  if (!cpus || cpus < 0) return undefined;
  return Number.isInteger(cpus) ? String(cpus) : `${Math.max(1, Math.round(cpus * 1000))}m`;
}

function gpusOf(member: Member): string | undefined {
  const requests = [...(member.gpus ?? []), ...(member.deploy?.resources?.reservations?.devices ?? [])];
  const counts = requests.map(({ count = -1, device_ids }) => device_ids?.length ?? count);
  if (counts.length === 0) return undefined;
  note(member, "its devices are requested as nvidia.com/gpu, with 1 for 'all'. Change that to what the nodes offer.");
  return String(counts.reduce((sum, count) => sum + Math.max(count, 1), 0));
}

export function resourcesOf(member: Member): object | undefined {
  const { limits, reservations } = member.deploy?.resources ?? {};
  const cpus = limits?.cpus || member.cpus || (member.cpu_quota ?? 0) / (member.cpu_period || USUAL_CPU_PERIOD);
  const memory = limits?.memory || member.mem_limit;
  // A request is what the kubelet turns into shares, and may not be above the limit.
  const within = (request = 0, limit = 0): number => (limit > 0 ? Math.min(request, limit) : request);
  const requests = {
    cpu: coresOf(within(reservations?.cpus || (member.cpu_shares ?? 0) / 1024, cpus)),
    memory: quantityOf(within(reservations?.memory || member.mem_reservation, memory)),
  };
  if (limits?.pids) note(member, "a limit on processes is left out. Set podPidsLimit in the kubelet's configuration.");
  return unlessEmpty({
    limits: unlessEmpty({ cpu: coresOf(cpus), memory: quantityOf(memory), "nvidia.com/gpu": gpusOf(member) }),
    requests: unlessEmpty(requests),
  });
}
