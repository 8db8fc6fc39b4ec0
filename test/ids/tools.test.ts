// Signals, debuggers, access control lists and user namespaces: one uid against the real kernel.
import { chmodSync } from "node:fs";
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { bothKinds, compile, inBoth, likeKernel, runScript, STAGED } from "./hosts.ts";

const test = suite({
  shared: async (workspace) => {
    chmodSync(workspace.dir, 0o755);
    workspace.probes = ["-v", `${workspace.mkdir("probes")}:/probes:ro`];
    compile("probe", "glibc", workspace.path("probes/probe"));
    await bothKinds(workspace, "tools");
  },
});

const inTools = (workspace, script, ...flags) => likeKernel(workspace, script, flags, "tools");

const ENDS_AT_SIGCHLD =
  "perl -e '$SIG{CHLD} = sub { print qq(ended\\n); exit }; pipe R, W; fork or do { select undef, undef, undef, 0.2; exit }; <R>'";

test(
  "a signal fails no intercepted call, and interrupts those that block",
  async (workspace) => {
    const flooded = `bash -c 'trap : USR1; while kill -USR1 $$; do :; done 2> /dev/null &
      for ((i = 0; i < 2000; i++)); do [ -f /etc/passwd ] || echo wrong; done; kill $!'`;
    const script = `/probes/probe signals; /probes/probe connecting; ${flooded}; ${ENDS_AT_SIGCHLD}`;
    assert.is(await inTools(workspace, script), "0 wrong\n100 made, then Interrupted system call\nended");
  },
  STAGED,
);

test(
  "a process with handlers stops, goes on and dies as it would untraced",
  async (workspace) => {
    const script = `perl -MPOSIX -le '$| = 1; $child = fork or do { $SIG{INT} = sub {}; kill STOP => $$; print "on"; exit 3 };
      waitpid $child, WUNTRACED; print WSTOPSIG(\${^CHILD_ERROR_NATIVE}); kill CONT => $child; wait; print $? >> 8'`;
    assert.is(await inTools(workspace, script), "19\non\n3");
    const fault = ({ single, probes }) => single.cubby(["run", "--rm", ...probes, "tools", "/probes/probe", "fault"]);
    assert.is((await fault(workspace)).status, 139);
  },
  STAGED,
);

test(
  "gdb and strace start programs and attach to them",
  async (workspace) => {
    const script = `strace -fqq -e trace=exit_group -e signal=none sh -c 'id -u; exit 3' 2>&1 | grep -o 'exit_group(.)'
      gdb -batch -ex run -ex 'print $_exitcode' --args sh -c 'exit 4' 2>&1 | tail -1
      mkfifo /up; perl -e '$SIG{INT} = sub {}; open U, ">/up"; close U; sleep 999' & cat /up
      gdb -batch -p $! -ex 'call (int) getuid()' 2>&1 | grep '^\\$1'`;
    assert.is(await inTools(workspace, script), "exit_group(0)\nexit_group(3)\n$1 = 4\n$1 = 0");
  },
  STAGED,
);

test(
  "on a host that refuses ptrace, ids are emulated, scripts are right and handlers interrupt",
  async (workspace) => {
    const script = `for i in $(seq 100); do : & [ -f /etc/passwd ] || echo wrong; done; gosu nobody id -u; ${ENDS_AT_SIGCHLD}`;
    const command = `${workspace.path("probes/probe")} untraceable cubby run --rm tools sh -c "$SCRIPT" 2>&1`;
    assert.is((await workspace.single.shell(command, { env: { SCRIPT: script } })).stdout, "65534\nended\n");
  },
  STAGED,
);

test(
  "access control lists name users and groups, are handed down, and reach an image",
  async (workspace) => {
    const make = `mkdir -m 700 /d; setfacl -m u:daemon:rx,d:g:adm:r /d; echo text > /d/f; setfacl -m u:daemon:r /d/f`;
    const look =
      "getfacl -pc /d /d/f; gosu daemon cat /d/f; gosu nobody cat /d/f; chmod 600 /d/f; gosu daemon cat /d/f; true";
    const [emulated, real] = await inBoth(workspace, async (user) => {
      await user.ok(["run", "--name", "listed", "tools", "sh", "-ec", make]);
      await user.ok(["commit", "listed", "listed"]);
      return runScript(user, look, [], "listed");
    });
    assert.is(emulated, real);
    assert.match(
      emulated,
      /default:group:adm:r--\n.*user:daemon:r--\n.*group:adm:r--\n.*\ntext\n(cat.*denied\n?){2}$/s,
    );
  },
  STAGED,
);

test(
  "another user's private socket refuses a connection",
  async (workspace) => {
    const script = `perl -MIO::Socket::UNIX -e 'umask 077; $> = 1; $s = IO::Socket::UNIX->new(Local => "/tmp/s", Listen => 5);
      for (1, 2) { $> = 0; $> = $_; print IO::Socket::UNIX->new("/tmp/s") ? "connected" : $!, "\\n" }'`;
    assert.is(await inTools(workspace, script), "connected\nPermission denied");
  },
  STAGED,
);

test(
  "a user makes user namespaces of its own where seccomp allows it",
  async (workspace) => {
    const inside =
      "id -u; touch /tmp/f; stat -c %u /tmp/f /etc; mount -t tmpfs none /mnt; cat /etc/shadow; unshare -Ur id -u";
    const script = `unshare -Urm sh -c '${inside}'; stat -c %u /tmp/f; unshare -Uc unshare -Ur id -u; /probes/probe sandboxed`;
    assert.is(
      await inTools(workspace, script, "-u", "daemon", "--security-opt", "seccomp=unconfined"),
      "0\n0\n65534\ncat: /etc/shadow: Permission denied\n0\n1\n0\nmapped 1/1\nconfined 1/1",
    );
  },
  STAGED,
);

test.run();
