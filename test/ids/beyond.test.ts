// Owners beyond the range, and devices: what no user namespace has.
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { bothKinds, buildImage, inBoth, listArchive, runScript, STAGED } from "./hosts.ts";

const test = suite({ shared: bothKinds });

const DOCKERFILE = `FROM busybox AS first
COPY large.tar /
RUN mkdir -p /r/dev && cd /r && tar xf /large.tar && stat -c %u:%g packed > seen
RUN cd /r && touch f && chown 56000000 f && mknod -m 666 dev/null c 1 3 && mknod disk b 8 1 && chown 0:6 disk
RUN cd /r && test -c dev/null && echo gone > dev/null && cat dev/null >> seen && ! cat disk
RUN mkdir -m 777 /r/open
USER 1000680000
RUN touch /r/open/own
FROM busybox
COPY --from=first /r /r`;

const SHOW = "cd /r; cat seen; stat -c '%n %u:%g %F %t:%T' packed f open/own dev/null disk";
const SHOWN = `70001:100005
packed 70001:100005 regular empty file 0:0
f 56000000:0 regular empty file 0:0
open/own 1000680000:0 regular empty file 0:0
dev/null 0:0 character special file 1:3
disk 0:6 block special file 8:1`;

for (const mode of ["single", "range", "copy", "root"]) {
  test(
    `large owners and devices are built, seen by root, and reach the layer (${mode})`,
    async (workspace) => {
      const user = workspace.another(mode);
      await user.image();
      user.write({ "context/Dockerfile": DOCKERFILE, packed: "" });
      await user.shell("tar --owner=:70001 --group=:100005 -cf context/large.tar packed");
      await user.ok(["build", "-q", "-t", "large", "context"]);
      assert.is(await runScript(user, SHOW, [], "large"), SHOWN);

      const { bytes, stderr } = await user.shell(`cubby save -o large.tar large; cubby rmi large > /dev/null
        cubby system prune -af > /dev/null; cubby load -qi large.tar > /dev/null
        layer=$(tar -xOf large.tar manifest.json | grep -o 'blobs/sha256/[0-9a-f]*' | tail -1); tar -xOf large.tar $layer`);
      const listed = listArchive(bytes);
      for (const line of ["r/f 56000000/0 -rw-r--r--", "r/dev/null 0/0 crw-rw-rw-", "r/disk 0/6 brw-r--r--"])
        assert.ok(listed.includes(line), `${listed.join("\n")}${stderr}`);
      assert.is(await runScript(user, SHOW, ["-v", "seeded:/r"], "large"), SHOWN);
    },
    STAGED,
  );
}

test(
  "a large owner shows at once, after a restart, and in a volume's next container",
  async (workspace) => {
    await inBoth(workspace, async (user) => {
      const script = "[ -f /f ] || { touch /f /v/f; chown 56000000 /f /v/f; }; stat -c %u /f";
      assert.is(await user.ok(["run", "--name", "twice", "-v", "large:/v", "busybox", "sh", "-c", script]), "56000000");
      assert.is(await user.ok(["start", "-a", "twice"]), "56000000");
      assert.is(await runScript(user, "stat -c %u /v/f", ["-v", "large:/v"]), "56000000");
      const switched = "echo big:x:70000:70001::/:/bin/sh >> /etc/passwd; su big -c 'id -u; id -g'";
      assert.is(await runScript(user, switched), "70000\n70001");
      assert.match(await runScript(user, "mknod /n c 1 3; true", ["--cap-drop=MKNOD"]), "Operation not permitted");
    });
  },
  STAGED,
);

test(
  "beside another user's process the ids stay real, and a large owner still reaches the layer",
  async ({ range }) => {
    const script = `mkfifo -m 666 /up; su app -c 'echo > /up; exec sleep 999' & read up < /up
      touch /f; chown 56000000 /f; su nobody -s /bin/sh -c 'grep -c "^NoNewPrivs:.0" /proc/self/status'`;
    assert.is(await range.ok(["run", "--name", "mixed", "busybox", "sh", "-ec", script]), "1");
    await range.ok(["commit", "mixed", "mixed"]);
    await buildImage(range, "checked", 'FROM mixed\nRUN [ "$(stat -c %u /f)" = 56000000 ]');
  },
  STAGED,
);

test.run();
