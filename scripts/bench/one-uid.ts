// What emulating ids costs: the same work with a range and with one uid. `node scripts/bench/one-uid.ts [ROUNDS]`.
import { spawnSync } from "node:child_process";
import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CACHE } from "../debian-packages.ts";

export interface OneUidResult {
  work: string;
  /** Medians, in milliseconds. */
  range: number;
  single: number;
}

/** Ten packages of the image's own programs, libraries and documents, each with a script that adds a user. */
const MAKE_REPOSITORY = `mkdir /repo; cd /repo; n=0
  for from in /usr/sbin /usr/lib/apt /usr/lib/*/perl-base /usr/lib/*/gconv /usr/lib/*/security /usr/share/doc \\
    /usr/share/man /usr/share/perl5 /usr/share/locale/de /usr/share/zoneinfo; do
    p=sample$((n += 1)); mkdir -p /tmp/$p/DEBIAN /tmp/$p/opt/$p; cp -a $from /tmp/$p/opt/$p
    printf 'Package: %s\\nVersion: 1\\nArchitecture: all\\nMaintainer: none\\nDescription: sample\\n' $p > /tmp/$p/DEBIAN/control
    printf '#!/bin/sh -e\\nuseradd --system %s\\nchown %s /opt/%s\\n' $p $p $p > /tmp/$p/DEBIAN/postinst
    chmod 755 /tmp/$p/DEBIAN/postinst; dpkg-deb -z1 --build /tmp/$p $p.deb > /dev/null
    dpkg-deb -f $p.deb; echo "Filename: $p.deb"; echo "Size: $(stat -c %s $p.deb)"
    echo "SHA256: $(sha256sum < $p.deb | cut -c-64)"; echo; rm -r /tmp/$p
  done > Packages
  rm -f /etc/apt/sources.list.d/*; echo 'deb [trusted=yes] copy:/repo ./' > /etc/apt/sources.list; apt-get update`;

const WORK = {
  "apt-get install of 10 packages": "apt-get install -y '^sample[0-9]+$'",
  compute: "perl -e '$sum += $_ * $_ for 1 .. 10_000_000'",
  "500,000 small reads and writes": "dd if=/dev/zero of=/tmp/file bs=256 count=500000",
  "find with stat, 5 times over /usr": "for i in 1 2 3 4 5; do find /usr -size +1000M; done",
};

type Cubby = (args: string[], input?: Buffer) => string;

/** Root has every id, and lends the store of one uid to a user with none. Anyone else hides their newuidmap. */
function user(folder: string, kind: "range" | "single"): Cubby {
  const home = join(folder, kind);
  const ids = kind === "single" && process.getuid?.() === 0 ? { uid: 61002, gid: 61002 } : undefined;
  mkdirSync(home);
  if (kind === "single") symlinkSync("/bin/false", join(home, "newuidmap"));
  if (ids) chownSync(home, ids.uid, ids.gid);
  const options = { ...ids, cwd: home, env: { HOME: home, PATH: `${home}:/usr/bin:/bin` }, encoding: "utf8" } as const;
  return (args, input) => {
    const { status, stdout, stderr } = spawnSync(join(folder, "cubby"), args, { ...options, input });
    if (status !== 0) throw new Error(`cubby ${args[0]} failed (${kind}):\n${stdout}${stderr}`);
    return stdout;
  };
}

function prepare(cubby: Cubby, archive: string): void {
  cubby(["import", "-", "debian"], readFileSync(archive));
  cubby(["run", "--network", "none", "--name", "maker", "debian", "sh", "-ec", MAKE_REPOSITORY]);
  cubby(["commit", "maker", "sample"]);
}

const RUN = ["run", "--rm", "--network", "none", "sample"];

function timeInside(cubby: Cubby, script: string): number {
  const timed = `start=$(date +%s%N); (${script}) > /dev/null; echo $(($(date +%s%N) - start))`;
  return Number(cubby([...RUN, "sh", "-ec", timed])) / 1e6;
}

function timeStart(cubby: Cubby): number {
  const start = performance.now();
  cubby([...RUN, "true"]);
  return performance.now() - start;
}

function median(values: number[]): number {
  return values.toSorted((one, other) => one - other)[values.length >> 1] ?? Number.NaN;
}

export function benchOneUid(rounds = 5, archive = join(CACHE, "debian.tar")): OneUidResult[] {
  if (!existsSync(archive)) throw new Error(`There is no ${archive}. Run "npm test" once, which makes it.`);
  using cleanUp = new DisposableStack();
  const folder = cleanUp.adopt(mkdtempSync(join(tmpdir(), "cubby-bench-")), (path) =>
    rmSync(path, { recursive: true }),
  );
  chmodSync(folder, 0o755);
  copyFileSync(join(import.meta.dirname, "../../dist/cubby"), join(folder, "cubby"));
  const [range, single] = [user(folder, "range"), user(folder, "single")];
  for (const cubby of [range, single]) {
    cleanUp.defer(() => cubby(["system", "reset", "-f"]));
    prepare(cubby, archive);
  }
  if (
    range([...RUN, "cat", "/proc/self/uid_map"])
      .trim()
      .match(/^0\s+\d+\s+1$/)
  )
    throw new Error("There is nothing to compare with: run this as root, or as a user with subordinate ids.");
  const compare = (work: string, count: number, time: (cubby: Cubby) => number): OneUidResult => {
    const pairs = Array.from({ length: count }, () => [time(range), time(single)] as const);
    return { work, range: median(pairs.map((pair) => pair[0])), single: median(pairs.map((pair) => pair[1])) };
  };
  return [
    compare("run --rm true", 4 * rounds, timeStart),
    ...Object.entries(WORK).map(([work, script]) => compare(work, rounds, (cubby) => timeInside(cubby, script))),
  ];
}

if (import.meta.main) {
  console.log("| Work | With a range | With one uid | Ratio |\n|---|---|---|---|");
  for (const { work, range, single } of benchOneUid(Number(process.argv[2] ?? 5)))
    console.log(`| ${work} | ${range.toFixed(0)} ms | ${single.toFixed(0)} ms | ${(single / range).toFixed(2)} |`);
}
