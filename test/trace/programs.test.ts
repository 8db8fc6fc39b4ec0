// Unmodified programs under the tracer, compared with what they do in namespaces.
import * as assert from "uvu/assert";
import { compile, runScript, STAGED } from "../ids/hosts.ts";
import { liveStatus, pidsOf, startScript, stateOf } from "../support/containers.ts";
import { eventually } from "../support/workspace.ts";
import { tracedSuite } from "./hosts.ts";

// Like the tracer, it has no overlayfs, which has ways of its own.
const test = tracedSuite("scenes", (workspace) => {
  workspace.real = workspace.another("copy");
  return workspace.real.image();
});

async function likeNamespaces(workspace, script, flags = workspace.probe) {
  const [traced, real] = await Promise.all(
    [workspace.traced, workspace.real].map((user) => runScript(user, script, flags)),
  );
  assert.fixture(traced, real);
  return traced;
}

test("exec, threads, links, ptys, sockets and shared memory", async (workspace) => {
  const output = await likeNamespaces(
    workspace,
    "scenes execs threads links terminals sockets shared_memory free_ports killed_forks",
  );
  await likeNamespaces(workspace, "scenes free_ports", [...workspace.probe, "--network", "none"]);
  for (const sign of [
    "another name, from /tmp/link, is link",
    "kept apart",
    "50 -> /etc/passwd",
    "typed",
    "by its key",
  ])
    assert.match(output, sign);
});

test("scripts, /dev/fd and pid 1", async (workspace) => {
  const script = `cd /tmp; printf '#!/bin/echo one  word \\n' > inner; printf '#!/tmp/inner two\\n' > outer
    printf '#!/missing\\n' > lost; chmod +x inner outer lost; ./outer three; ./lost
    echo piped | cat /dev/stdin; exec 7< outer; cat /dev/fd/7; echo first > /proc/1/fd/1; kill -KILL 1; kill 1; echo alive`;
  assert.match(await likeNamespaces(workspace, script), /^one {2}word \/tmp\/inner two \.\/outer three\n.*alive$/s);
});

test(
  "random id, file and signal calls end as the kernel's do, through glibc and musl",
  async (workspace) => {
    for (const [seed, library] of ["glibc", "musl"].entries()) {
      const path = workspace.traced.path(`walk-${library}`);
      compile("walk", library, path);
      const flags = ["-v", `${path}:/walk:ro`, "--userns=host"];
      assert.match(await likeNamespaces(workspace, `/walk ${process.env.SEED ?? seed}`, flags), "ACL: ok");
    }
  },
  STAGED,
);

test(
  "nginx, Redis and PostgreSQL serve as their own users, from a store with a long path",
  async (workspace) => {
    const user = workspace.another("no-unshare");
    user.env.XDG_DATA_HOME = user.mkdir("long-".repeat(40));
    user.defer(() => user.cubby(["system", "reset", "-f"]));
    await user.image("services");
    const script = `set -e; useradd -m ann; echo 'ann ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/ann
      gosu ann sudo -u www-data id -un; nginx
      bash -c 'exec 3<>/dev/tcp/localhost/80; printf "GET / HTTP/1.0\\r\\n\\r\\n" >&3; head -c 12 <&3; echo'
      gosu redis redis-server --daemonize yes --unixsocket /tmp/redis > /dev/null
      until redis-cli -s /tmp/redis ping 2> /dev/null; do sleep 0.1; done
      pg_ctlcluster 15 main start; su - postgres -c 'psql -Atc "select current_user"'`;
    assert.is(await runScript(user, script, [], "services"), "www-data\nHTTP/1.1 200\nPONG\npostgres");
  },
  { seconds: 180 },
);

const ENDINGS = {
  "its command ends": (traced, name) => traced.ok(["exec", name, "touch", "/end"]),
  "its tracer is killed": async (traced, name) => process.kill(await tracerOf(traced, name), "SIGKILL"),
  "its supervisor is killed": async (traced, name) =>
    process.kill(Number(liveStatus(await tracerOf(traced, name))[1]), "SIGKILL"),
};

async function tracerOf(traced, name) {
  return Number(liveStatus((await stateOf(traced, name)).Pid)[1]);
}

test("no daemon outlives a container, however that ends", async ({ traced }) => {
  const script = `(setsid sh -c 'trap "" TERM HUP; echo ready; exec sleep 998' &); until test -e /end; do sleep 0.1; done`;
  for (const [index, end] of Object.values(ENDINGS).entries()) {
    const name = `ending-${index}`;
    await startScript(traced, name, script);
    await traced.ok(["exec", "-d", name, "setsid", "sleep", "997"]);
    const pids = [...(await pidsOf(traced, name)), await tracerOf(traced, name)];
    assert.ok(pids.length >= 4);
    await end(traced, name).catch(() => {});
    await eventually(() => !pids.some(liveStatus));
  }
});

test.run();
