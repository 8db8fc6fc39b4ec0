// One store under both back ends.
import { globSync, readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { layersOf } from "../hosts/archives.ts";
import { assertRefused } from "../support/assertions.ts";
import { suite } from "../support/suite.ts";
import { assertEmptyStore } from "../trust/leftovers.ts";

const test = suite();
const [TRACE, NAMESPACES] = ["trace", "namespaces"].map((name) => ({ env: { CUBBY_ISOLATION: name } }));

const MAKE =
  `mkdir closed read-only shared; echo text | tee closed/file read-only/file setuid none > /dev/null; ln -s none link; mkfifo fifo
  chown -h 7:8 closed closed/file setuid link fifo; chgrp 50 shared; chmod 2777 shared; chmod 4755 setuid; ln setuid twin
  chmod 000 none closed/file closed; chmod 555 read-only`.replaceAll("\n", ";");
const SHOW = "stat -c '%n %u:%g %a' * closed/file; cat closed/file none";
const SHOWN = `closed 7:8 0\nfifo 7:8 644\nlink 7:8 777\nnone 0:0 0\nread-only 0:0 555\nsetuid 7:8 4755\nshared 0:50 2777
twin 7:8 4755\nclosed/file 7:8 0\ntext\ntext`;

test("one Dockerfile gives the same files, owners and modes", async (ws) => {
  await ws.image();
  ws.write({
    "app/file": "text",
    "app/Dockerfile": `FROM busybox AS one
WORKDIR /d
RUN ${MAKE}
FROM one
COPY --chown=app:staff --chmod=440 file read-only/
RUN --mount=from=one,source=/d,target=/from --mount=type=tmpfs,target=/t --mount=type=secret,id=s \\
    echo more >> read-only/file && cp -a /from/closed /from/link /run/secrets/s /t && cp -a /t copied && rm -r closed twin
USER app
RUN --mount=type=cache,target=/cache,uid=1000 touch /cache/f && mkdir shared/own && cp -a /cache shared/cache && ! touch new
`,
  });
  const layers = async (options) => {
    await ws.ok(["build", "--no-cache", "--secret", "id=s,src=app/file", "-t", "app", "app"], options);
    return layersOf((await ws.cubby(["save", "app"], options)).bytes);
  };
  const traced = await layers(TRACE);
  assert.equal(traced, await layers(NAMESPACES));
  assert.match(traced.at(-1), /^drwxr-sr-x 1000\/50 0 d\/shared\/own\/$/m);
});

for (const mode of ["range", "single"]) {
  test(`containers and volumes pass from one back end to the other and back (${mode})`, async (outer) => {
    const ws = outer.another(mode);
    await ws.image();
    const script = `for d in /own /volume; do mkdir -p $d; cd $d; [ -e none ] || { ${MAKE}; }; ${SHOW}; done`;
    for (const [name, ...order] of [
      ["a", TRACE, NAMESPACES, TRACE],
      ["b", NAMESPACES, TRACE, NAMESPACES],
    ]) {
      await ws.ok(["create", "--name", name, "-v", `volume-${name}:/volume`, "busybox", "sh", "-ec", script], order[0]);
      for (const options of order) {
        const { stdout, stderr } = await ws.cubby(["start", "-a", name], options);
        assert.equal([stdout, stderr], [`${SHOWN}\n${SHOWN}\n`, ""]);
      }
      await ws.ok(["commit", name, name], order[1]);
      assert.is(await ws.ok(["run", "--rm", "-w", "/own", name, "sh", "-c", SHOW], order[0]), SHOWN);
    }
    await ws.shell("cubby rm a b; cubby volume prune -af; cubby system prune -af", TRACE);
    assertEmptyStore(ws);
  });
}

test("a running container is served by commands of the other back end, but cannot be joined", async (ws) => {
  await ws.image();
  ws.write({ note: "text" });
  await ws.ok(["run", "-d", "--name", "box", "-u", "app", "-v", "data:/data", "busybox", "sleep", "999"], TRACE);
  await ws.ok(["cp", "note", "box:/data"]);
  assert.is(await ws.ok(["exec", "box", "cat", "/data/note"]), "text");
  assert.match(await ws.ok(["top", "box", "-o", "user,args"]), /^app +sleep 999$/m);
  const joining = await ws.cubby(["run", "--rm", "--network", "container:box", "busybox", "true"]);
  assertRefused(joining, 125, /cannot join box, which runs under the other isolation back end/);
});

test("the copy of a removed container serves the next one, with no trace of the last", async (ws) => {
  await ws.image();
  const look = `stat -c %i /bin/busybox; stat -c '%a %u:%g' /; find / -xdev -mindepth 1 \\( -path /proc -o -path /sys -o -path /dev \\) -prune -o -print | sort |
    grep -vE '^/etc/(host|resolv)' | xargs stat -c '%N %a %u:%g %h %F'; cat /etc/passwd /etc/group`;
  const spoil = `echo secret > /root/new; sed -i s/app/bob/ /etc/group; echo >> /etc/passwd; rm /bin/ls; mv /home /moved; chown 5 /var /
    chown -h 6 /bin/cat; mkdir -p /tmp/a/b; chmod 0 /tmp/a /usr/bin; chmod 700 /; rmdir /var; ln -s /tmp /var`;
  for (const options of [TRACE, { env: { CUBBY_STORAGE_DRIVER: "copy" } }]) {
    const run = (script) => ws.ok(["run", "--rm", "busybox", "sh", "-ec", script], options);
    const fresh = await run(`${look}; ${spoil}`);
    assert.is((await ws.shell(`grep -rlx secret ${ws.store}`)).stdout, "");
    assert.is(await run(`${look}; chmod 1777 /`), fresh);
    assert.is(await run(look), fresh);
    await ws.ok(["run", "--name", "next", "busybox", "touch", "/one"], options);
    assert.is((await ws.shell("cubby diff next; cubby rm next", options)).stdout, "A /one\nnext\n");
  }
  await ws.ok(["rmi", "busybox"]);
  assertEmptyStore(ws);
});

test("only the newest copies wait, and a prune frees them", async (ws) => {
  await ws.image();
  const waiting = () =>
    globSync(`${ws.store}/layers/*-copies/*/*/tree/number`).map((path) => Number(readFileSync(path)));
  for (let number = 0; number < 10; number++) {
    ws.write({ "app/number": `${number}`, "app/Dockerfile": "FROM busybox\nCOPY number /" });
    assert.is(
      (await ws.shell(`cubby build -qt app${number} app && cubby run --rm app${number} true`, TRACE)).status,
      0,
    );
  }
  assert.equal(waiting().sort(), [2, 3, 4, 5, 6, 7, 8, 9]);
  assert.match(await ws.ok(["system", "prune", "-f"], TRACE), /Total reclaimed space: [\d.]+MB$/);
  assert.equal(waiting(), []);
});

test.run();
