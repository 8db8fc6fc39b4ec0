import { execFileSync } from "node:child_process";
import { createServer } from "node:net";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { eventually } from "../support/workspace.ts";
import { Project, textsOf, withBusybox } from "./building.ts";

const test = suite(withBusybox);

test("secrets reach their step, and nothing else", async (workspace) => {
  const dockerfile = `FROM busybox
RUN --mount=type=secret,id=file --mount=type=secret,id=variable,env=TOKEN --mount=type=secret,id=file,target=/etc/deep/key,uid=1000,mode=440 \\
  { wc -c < /run/secrets/file; echo \${#TOKEN}; stat -c %u:%a /run/secrets/file /etc/deep/key; } > /seen
RUN test -z "$TOKEN"`;
  const project = new Project(workspace, dockerfile);
  workspace.write({ "secret.txt": "hunter2-file" });
  const flags = ["--secret", `id=file,src=${workspace.path("secret.txt")}`, "--secret", "id=variable,env=SOURCE"];
  const tree = await project.tree([...flags, "-t", "secretive", "--load"], { env: { SOURCE: "hunter2-var" } });
  assert.is(textsOf(tree).seen, "12\n11\n0:400\n1000:440\n");
  assert.equal(
    Object.keys(tree).filter((path) => /^(run|etc\/(deep|hosts|resolv)|dev|proc|sys)/.test(path)),
    [],
  );
  assert.is((await workspace.shell(`grep -rls hunter2 ${workspace.store}`)).stdout, "");
  assert.equal((await project.build(flags, { env: { SOURCE: "changed" } })).ran, []);
});

test("a layer holds no mount point, and no directory that was only in the way of one", async (workspace) => {
  const mounts = [
    "type=cache,target=/var/a/b",
    "type=secret,id=HOME,target=/home/app/key",
    "type=tmpfs,target=/root/t",
    "target=/usr/bin/c",
  ];
  const dockerfile = `FROM busybox\nRUN ${mounts.map((mount) => `--mount=${mount}`).join(" ")} chmod 700 /root; touch /var/a/kept`;
  const project = new Project(workspace, dockerfile);
  const { id } = await project.build(["--secret", "id=HOME"]);
  const layer = (await workspace.inspect(id)).RootFS.Layers.at(-1).replace(":", "/");
  assert.is(await project.shell(`tar -tf ${workspace.store}/blobs/${layer}`), "root/\nvar/\nvar/a/\nvar/a/kept\n");
});

test("a required secret or agent that is missing fails the step", async (workspace) => {
  const secret = new Project(workspace, "FROM busybox\nRUN --mount=type=secret,id=key,required true");
  assertRefused(await secret.attempt(["-q"]), 1, /Dockerfile:2: secret key: not found.*--secret id=key/);
  assertRefused(await secret.attempt(["--secret", "id=key,src=nowhere"]), 1, /nowhere: no such file/);
  const agent = new Project(workspace, "FROM busybox\nRUN --mount=type=ssh,required=true true");
  assertRefused(await agent.attempt(["-q"]), 1, /no SSH key "default"/);
  assertRefused(await agent.attempt(["--ssh", "default"]), 1, /SSH_AUTH_SOCK is not set/);
});

test("a step talks to the user's agent, or to one that holds the given key", async (workspace) => {
  const dockerfile = "FROM busybox\nCOPY ask /\nUSER 7\nRUN --mount=type=ssh,uid=7 /ask\nRUN test ! -e /run";
  const project = new Project(workspace, dockerfile);
  execFileSync("cc", ["-static", "-D_GNU_SOURCE", "-o", `${project.dir}/ask`, `${import.meta.dirname}/ask-agent.c`]);
  await project.shell("ssh-keygen -q -t ed25519 -N '' -C my-name -f key");
  assert.match((await project.build(["--ssh", "default=key"])).stderr, /\d key my-name\n/);
  const env = { SSH_AUTH_SOCK: workspace.path("agent") };
  const agent = workspace.spawn("ssh-agent", ["-D", "-a", env.SSH_AUTH_SOCK]);
  await eventually(() => agent.output());
  await project.shell("ssh-add -q key", { env });
  assert.match((await project.build(["--ssh", "default", "--no-cache"], { env })).stderr, /\d key my-name\n/);
});

test("a cache mount lasts from build to build, until it is pruned", async (workspace) => {
  const dockerfile = `FROM scratch AS seed\nCOPY start /s/count
FROM busybox\nARG N\nRUN --mount=type=cache,id=counter,target=/var/c,from=seed,source=/s echo $N >> /var/c/count; cp /var/c/count /`;
  const project = new Project(workspace, dockerfile, { start: "0\n" });
  const countAfter = async (n) => textsOf(await project.tree(["--build-arg", `N=${n}`]));
  await countAfter(1);
  const second = await countAfter(2);
  assert.equal([second.count, second["var/c/count"]], ["0\n1\n2\n", undefined]);
  assert.match(
    await workspace.ok(["builder", "prune", "-f", "--verbose", "--filter", "type=exec.cachemount"]),
    /cached mount counter/,
  );
  assert.is((await countAfter(3)).count, "0\n3\n");
});

test("locked caches admit one step at a time, and private ones give each its own", async (workspace) => {
  const alone = "--mount=type=cache,target=/l,sharing=locked mkdir /l/busy && sleep 0.3 && rmdir /l/busy";
  const apart =
    "--mount=type=cache,target=/p,sharing=private --mount=type=cache,target=/m mkdir /p/mine && touch /m/$N && until [ -e /m/a -a -e /m/b ]; do sleep 0.02; done";
  const stage = (name) => `FROM busybox AS ${name}\nENV N=${name}\nRUN ${alone}\nRUN ${apart}\n`;
  assert.is(
    (await new Project(workspace, `${stage("a")}${stage("b")}COPY --from=a /etc/group /`).build()).ran.length,
    5,
  );
});

test("a bind mount shows no ignored file, changes no source, and is part of the cache key", async (workspace) => {
  const dockerfile =
    "FROM busybox\nRUN --mount=target=/src,rw ls /src > /listed; cp /src/in /copied; echo spoilt > /src/in";
  const project = new Project(workspace, dockerfile, { in: "one", private: "", ".dockerignore": "private" });
  assert.is(textsOf(await project.tree()).listed, "Dockerfile\nin\n");
  assert.is(await project.shell("cat in"), "one");
  project.write({ in: "two" });
  assert.is(textsOf(await project.tree()).copied, "two");
});

test("a mount's source cannot leave its context or stage", async (workspace) => {
  workspace.write({ outside: "host" });
  const project = new Project(workspace, "FROM busybox\nRUN --mount=source=out,target=/m cat /m");
  await project.shell(`ln -s ${workspace.path("outside")} out`);
  assertRefused(await project.attempt(["-q"]), 1, /"\/out": not found/);
  project.write({
    Dockerfile:
      "FROM busybox AS a\nRUN ln -s ../../.. /up\nFROM busybox\nRUN --mount=from=a,source=/up,target=/m test -L /m/up",
  });
  await project.build();
});

test("--network, --add-host and --ulimit reach the step, and RUN --network wins", async (workspace) => {
  const server = createServer((socket) => socket.end("from the host"));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  workspace.defer(() => server.close());
  const fetch = `nc service ${server.address().port}`;
  const dockerfile = `FROM busybox
RUN ${fetch} > /fetched; ulimit -n > /files
RUN --network=none ! ${fetch}`;
  const flags = ["--network", "host", "--add-host", "service=127.0.0.1", "--ulimit", "nofile=77"];
  const { fetched, files } = textsOf(await new Project(workspace, dockerfile).tree(flags));
  assert.equal([fetched, files], ["from the host", "77\n"]);
});

test(
  "--shm-size and a tmpfs's size hold, and a step with no network has no device for one",
  async (workspace) => {
    const dockerfile = `FROM busybox
RUN --network=none df -k /dev/shm | grep -c ' 1024 ' > /shm; ls /sys/class/net | grep -v 'tun\\|sit' > /devices
RUN --mount=type=tmpfs,target=/t,size=8k ! head -c 20000 /dev/zero > /t/full`;
    const { shm, devices } = textsOf(await new Project(workspace, dockerfile).tree(["--shm-size", "1m"]));
    assert.equal([shm, devices], ["1\n", "lo\n"]);
  },
  { needsNamespaces: true },
);

test.run();
