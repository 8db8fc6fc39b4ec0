// Real programs from Debian, for a user with no subordinate ids.
import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { serveAptRepository } from "../support/apt-repository.ts";
import { rootArchive } from "../support/fixtures.ts";
import { suite } from "../support/suite.ts";
import { CUBBY, eventually } from "../support/workspace.ts";
import { EVERY_KIND, EVERY_OWNER, runScript, SHOW_OWNERS, STAGED } from "./hosts.ts";

const test = suite({
  shared: async (workspace) => {
    workspace.single = workspace.another("single");
    await workspace.single.image("services");
  },
});

async function inServices({ single }, script, ...flags) {
  return (await runScript(single, `set -e; ${script}`, ["--hostname", "localhost", ...flags], "services")).split("\n");
}

test(
  "apt-get installs a package, downloading as its sandbox user",
  async (workspace) => {
    const { install } = await serveAptRepository(workspace.single);
    const lines = await inServices(
      workspace,
      `${install()}; greeter; stat -c %U /var/lib/greeter /var/lib/apt/lists/partial`,
      "--network",
      "host",
    );
    assert.equal(lines.slice(-3), ["hello from greeter", "greeter", "_apt"]);
    assert.not.match(lines.join("\n"), /^[WE]: |unsandboxed/m);
  },
  STAGED,
);

test(
  "useradd, su, sudo, gosu and setpriv",
  async (workspace) => {
    const script = `useradd -m -G staff ann; echo 'ann ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/ann
    stat -c %U /home/ann/.profile; su - ann -c 'id -nG'; gosu ann id -un; gosu ann sudo id -un
    gosu ann sudo -u www-data id -un; gosu ann gosu root id || gosu ann cat /etc/shadow || gosu ann chage -l ann | wc -l
    setpriv --reuid ann --inh-caps +net_raw --ambient-caps +net_raw grep CapEff /proc/self/status`;
    const lines = await inServices(workspace, script);
    assert.equal(lines.slice(0, 5), ["ann", "ann staff", "ann", "root", "www-data"]);
    assert.match(lines[5], "operation not permitted");
    assert.equal(lines.slice(6), ["cat: /etc/shadow: Permission denied", "7", "CapEff:\t0000000000002000"]);
  },
  STAGED,
);

test(
  "the loader of a setuid program drops LD_PRELOAD and its kin",
  async (workspace) => {
    const script = `mkdir /evil; echo junk > /evil/libc.so.6; cp /usr/bin/env /env; chmod 4755 /env
    gosu www-data env -i LD_PRELOAD=/evil/libc.so.6 LD_LIBRARY_PATH=/evil GCONV_PATH=/evil KEPT=1 /env
    env -i LD_LIBRARY_PATH=/usr/lib /env`;
    assert.equal(await inServices(workspace, script), ["KEPT=1", "LD_LIBRARY_PATH=/usr/lib"]);
  },
  STAGED,
);

test(
  "cp -a and tar copy owners, and never the attribute that holds them",
  async (workspace) => {
    const script = `mkdir /a /c; cd /a; ${EVERY_KIND}; cp -a /a /b; tar --xattrs -c . | tee /tmp/all.tar | tar --xattrs -xC /c
    cd /b; ${SHOW_OWNERS}; cd /c; ${SHOW_OWNERS}; grep -c cubby /tmp/all.tar || true
    gosu www-data cp -a /a/file /tmp/copy; stat -c %U /tmp/copy`;
    assert.is((await inServices(workspace, script)).join("\n"), `${EVERY_OWNER}\n${EVERY_OWNER}\n0\nwww-data`);
  },
  STAGED,
);

test(
  "nginx serves from its workers, and Redis saves as its own user",
  async (workspace) => {
    const script = `nginx; bash -c 'exec 3<>/dev/tcp/127.0.0.1/80; printf "GET / HTTP/1.0\\r\\n\\r\\n" >&3; head -1 <&3'
    stat -c %U /proc/[0-9]* | sort -u; gosu redis redis-server /etc/redis/redis.conf
    until redis-cli save 2>/dev/null; do sleep 0.1; done; stat -c %U /var/lib/redis/dump.rdb`;
    assert.equal(await inServices(workspace, script), ["HTTP/1.1 200 OK\r", "root", "www-data", "OK", "redis"]);
  },
  STAGED,
);

test(
  "PostgreSQL keeps a database in a volume, and knows its peers",
  async (workspace) => {
    const start = `PATH=$PATH:$(echo /usr/lib/postgresql/*/bin); mkdir -p /run/postgresql; chown postgres /data /run/postgresql; cd /data
    [ -f PG_VERSION ] || gosu postgres initdb -A peer --no-sync /data > /dev/null
    gosu postgres pg_ctl -D /data -o -F -w -l /tmp/log start > /dev/null`;
    const stop = "gosu postgres pg_ctl -D /data stop > /dev/null";
    await inServices(
      workspace,
      `${start}; gosu postgres psql -c 'create table t as select 42'; ${stop}`,
      "-v",
      "pg:/data",
    );
    const script = `${start}; gosu postgres psql -Atc 'table t'; gosu www-data psql -U postgres || ${stop}`;
    const [answer, ...refusal] = await inServices(workspace, script, "-v", "pg:/data");
    assert.is(answer, "42");
    assert.match(refusal.join("\n"), 'Peer authentication failed for user "postgres"');
  },
  STAGED,
);

test(
  "PostgreSQL knows a peer in another container",
  async (workspace) => {
    const shared = ["-v", "socket:/run/postgresql"];
    const start = `PATH=$PATH:$(echo /usr/lib/postgresql/*/bin); chown postgres /run/postgresql /tmp; cd /tmp
    gosu postgres sh -c 'initdb -A peer --no-sync data && pg_ctl -D data -o -F -w -l log start' > /dev/null
    echo ready; exec sleep 999`;
    await workspace.single.ok(["run", "-d", "--name", "server", ...shared, "services", "sh", "-ec", start]);
    await eventually(async () => (await workspace.single.ok(["logs", "server"])).includes("ready"));
    const script = "cd /; gosu postgres psql -Atc 'select user'; psql -U postgres || true";
    const [answer, ...refusal] = await inServices(workspace, script, ...shared);
    assert.is(answer, "postgres");
    assert.match(refusal.join("\n"), "Peer authentication failed");
  },
  STAGED,
);

for (const user of ["root", "postgres"]) {
  test(
    `a Cubby that ${user} runs inside is served by the outer notifier`,
    async (workspace) => {
      const inner = `mkdir /data; cd /data; ${EVERY_KIND}; su app -c 'touch /tmp/f'`;
      const script = `export HOME=/tmp/home; cubby import - busybox < /busybox.tar > /dev/null
      cubby run --network none --name inner busybox sh -c "${inner}"; cubby commit inner done > /dev/null
      cubby run --network none --rm -u app -w /data done sh -c "${SHOW_OWNERS}; stat -c %u /tmp/f; id -u"`;
      workspace.single.write({ "busybox.tar": readFileSync(rootArchive("busybox")) });
      const files = [
        "-v",
        `${CUBBY}:/usr/local/bin/cubby:ro`,
        "-v",
        `${workspace.single.path("busybox.tar")}:/busybox.tar:ro`,
      ];
      const lines = await inServices(workspace, script, "--privileged", "-u", user, "-v", "/tmp", ...files);
      assert.is(lines.join("\n"), `${EVERY_OWNER}\n1000\n1000`);
    },
    STAGED,
  );
}

test.run();
