// What `cubby doctor` finds when it joins the default network.
import { attachNetwork } from "../../net/attach.ts";
import { lowestHostPort } from "../../net/ports.ts";
import { close } from "../../sys/descriptors.ts";
import { randomHex, rawSyscall } from "../../sys/syscall.ts";
import { type Finding, failure } from "./findings.ts";

function allowsPing(): boolean {
  const [AF_INET, SOCK_DGRAM, IPPROTO_ICMP] = [2, 2, 1];
  const fd = rawSyscall("socket", AF_INET, SOCK_DGRAM, IPPROTO_ICMP);
  if (fd >= 0) close(fd);
  return fd >= 0;
}

export async function network(): Promise<Finding> {
  try {
    const request = { id: randomHex(32), hostname: "doctor", endpoints: [{ network: "bridge" }], extraHosts: [] };
    await using _joined = await attachNetwork(request);
    const ping = allowsPing() ? "ping gets out" : "ping stays inside, as net.ipv4.ping_group_range leaves you out";
    return { status: "ok", detail: `host ports from ${lowestHostPort()} can be published; ${ping}` };
  } catch (error) {
    return { ...failure(error), status: "limited" };
  }
}
