// Debian's Docker. Its daemon gets the test file's own /run and network, so it needs root.
import { execFileSync } from "node:child_process";
import * as assert from "uvu/assert";
import { docker as startEngine } from "../../scripts/bench/engines.ts";

/** `address` is the one at which its containers reach the test's servers. */
export async function startDocker(ws) {
  execFileSync("mount", ["-t", "tmpfs", "tmpfs", "/run"]);
  const held = new AsyncDisposableStack();
  ws.defer(() => held.disposeAsync());
  const docker = await startEngine(ws.dir, held);
  assert.ok(docker, "dockerd did not start");
  const subnet = await docker.run("network", "inspect", "-f", "{{(index .IPAM.Config 0).Subnet}}", "bridge");
  return { docker, address: subnet.replace(/0\/\d+$/, "1") };
}
