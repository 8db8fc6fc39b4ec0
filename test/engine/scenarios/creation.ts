// Creating containers with what no flag can ask for, in a process that outlives the request.
import assert from "node:assert/strict";
import { withContext } from "../../../src/base/context.ts";
import { createContainer } from "../../../src/engine/containers/create.ts";
import { pruneContainers } from "../../../src/engine/containers/prune.ts";
import { removeContainer } from "../../../src/engine/containers/remove.ts";
import { startContainer } from "../../../src/engine/containers/start.ts";
import { waitContainer } from "../../../src/engine/containers/wait.ts";
import { call } from "./holdings.ts";

export async function creation() {
  const prune = async () => (await call(pruneContainers, { filters: { label: ["fresh"] } })).ContainersDeleted;
  const fresh = await withContext({}, async (context) => {
    const { id } = await createContainer(context, { config: { Image: "busybox", Cmd: "true", Labels: { fresh: "" } } });
    assert.deepEqual(await prune(), []);
    return id;
  });
  assert.deepEqual(await prune(), [fresh]);

  const script = 'test "$(stty size)" = "31 97" || exit 1; cp /bin/busybox /t/true && /t/true || exit 2';
  const Mounts = [{ Type: "tmpfs", Target: "/t", TmpfsOptions: { Options: [["exec"]] } }];
  const { id: name } = await call(createContainer, {
    config: { Image: "busybox", Cmd: ["sh", "-c", script], Tty: true },
    hostConfig: { NetworkMode: "none", ConsoleSize: [31, 97], Mounts },
  });
  await call(startContainer, { name });
  assert.deepEqual(await call(waitContainer, { name }), { StatusCode: 0 });
  await call(removeContainer, { name });
}
