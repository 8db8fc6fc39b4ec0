// Boots Debian's kernel with systemd and cgroup v2 in qemu, and runs guest.sh there. The machine has no network.
// TEST_ROUND=text picks rounds of that script, and TEST_NAME=text single tests.
import { chmodSync, cpSync, existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, requirePrograms } from "../../../scripts/debian-packages.ts";
import { prepareFixtures, ROOTS } from "../../support/fixtures.ts";
import { run, testInMachine } from "../../support/machine.ts";

const PROJECT = join(import.meta.dirname, "../../..");
const GUEST_ROOT = join(CACHE, "cgroup2-guest.tar");
const PACKAGES =
  "linux-image-cloud-amd64,systemd,systemd-sysv,dbus,libpam-systemd,uidmap,apparmor,libstdc++6,libatomic1";
const SLOW_UNITS = `getty.target timers.target ldconfig.service e2scrub_reap.service systemd-udev-trigger.service
  systemd-udevd.service systemd-journal-catalog-update.service`.split(/\s+/);

const SERVICE = `[Unit]
After=multi-user.target
SuccessAction=poweroff-force
FailureAction=poweroff-force
[Service]
ExecStart=/cubby/test/limits/vm/guest.sh
Environment="TEST_NAME=${process.env.TEST_NAME ?? ""}" "TEST_ROUND=${process.env.TEST_ROUND ?? ""}"
StandardOutput=tty
`;

function stageRoot(root) {
  if (!existsSync(GUEST_ROOT)) {
    run("mmdebstrap", "--variant=minbase", `--include=${PACKAGES}`, "--format=tar", "bookworm", `${GUEST_ROOT}.draft`);
    renameSync(`${GUEST_ROOT}.draft`, GUEST_ROOT);
  }
  mkdirSync(root);
  run("tar", "-xf", GUEST_ROOT, "-C", root);
  const copy = (from, to) => cpSync(from, join(root, "cubby", to), { recursive: true, dereference: true });
  const modules = ["uvu", "kleur", "dequal", "diff"].map((name) => `node_modules/${name}`);
  for (const path of ["package.json", "scripts", "test/limits", "test/support", ...modules])
    copy(join(PROJECT, path), path);
  copy(process.execPath, "node");
  copy(join(PROJECT, "dist/cubby"), "run/cubby");
  copy(ROOTS.busybox, "cache/busybox.tar");
  for (const path of ["cubby", "cubby/run"]) chmodSync(join(root, path), 0o755);
  writeFileSync(join(root, "etc/systemd/system/cubby-test.service"), SERVICE);
}

await testInMachine("qemu-system-x86_64", async (root, disk) => {
  await prepareFixtures();
  requirePrograms({ "qemu-system-x86_64": "qemu-system-x86" });
  stageRoot(root);
  const kernelWords =
    "root=/dev/vda rw console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off cryptomgr.notests systemd.show_status=0";
  const unitWords = ["systemd.wants=cubby-test.service", ...SLOW_UNITS.map((unit) => `systemd.mask=${unit}`)].join(" ");
  // KVM inside another virtual machine can open and then hang, so it is used only when asked for.
  const accelerator = process.env.TEST_ACCEL ?? "tcg";
  return [
    ...["-accel", accelerator],
    ..."-cpu Nehalem -smp 2".split(" "),
    ...["-kernel", join(root, "vmlinuz"), "-initrd", join(root, "initrd.img")],
    ...["-append", `${kernelWords} ${unitWords}`, "-drive", `${disk},if=virtio`],
  ];
});
