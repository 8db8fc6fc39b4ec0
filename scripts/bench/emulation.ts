// What emulation costs: the same work in namespaces with a range, and with one uid or under the trace back end.
import { spawnSync } from "node:child_process";
import { chownSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "../debian-packages.ts";
import { formatTime, median, printHeading, printRow } from "./measure.ts";
import { PROJECT_DOCKERFILE, projectContexts } from "./node-project.ts";
import { BENCH_USER } from "./stage.ts";

const ROUNDS = 5;
export const PACKAGES = "nginx-light redis-server sudo";
export const DOWNLOADS: string = join(CACHE, "bench-downloads");

/** As after `apt-get update` in any Dockerfile, whose cache of the index is then at hand. */
const USUAL_DOCKERFILE = `FROM debian
COPY lists /var/lib/apt/lists
COPY archives /var/cache/apt/archives
RUN --network=none apt-cache gencaches
`;

/** Packs Debian's packages again, scripts and all, from a root that has them installed. */
const BARE_DOCKERFILE = `FROM debian AS base
FROM services AS packer
RUN --network=none --mount=from=base,target=/base <<'END'
set -e; mkdir /repo; cd /repo
for name in $(apt-cache depends --recurse --installed --important ${PACKAGES} | grep '^[a-z]'); do
  grep -qx "Package: $name" /base/var/lib/dpkg/status || ! dpkg -s $name > /tmp/control 2>&1 && continue
  mkdir -p /tmp/$name/DEBIAN; sed '/^Status:/d; /^Conffiles:/d; /^ \\//d' /tmp/control > /tmp/$name/DEBIAN/control
  for part in $(dpkg-query --control-list $name); do cp $(dpkg-query --control-path $name $part) /tmp/$name/DEBIAN/$part; done
  dpkg -L $name | while read -r path; do
    if [ -d "$path" ]; then mkdir -p "/tmp/$name$path"; elif [ -e "$path" ]; then cp -a "$path" "/tmp/$name$path"; fi
  done
  dpkg-deb -z1 --build /tmp/$name $name.deb > /dev/null
  { dpkg-deb -f $name.deb; echo "Filename: $name.deb"; echo "Size: $(stat -c %s $name.deb)"
    echo "SHA256: $(sha256sum < $name.deb | cut -c-64)"; echo; } >> Packages
done
END
FROM base
COPY --from=packer /repo /repo
RUN --network=none rm -f /etc/apt/sources.list.d/*; \\
  echo 'deb [trusted=yes] copy:/repo ./' > /etc/apt/sources.list && apt-get update
`;

const INSTALL = `DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ${PACKAGES} 2>&1`;

const WORK = {
  "The same from a directory of only those packages": INSTALL,
  "cp -a and rm of /usr/share": "cp -a /usr/share /tmp/copy; rm -r /tmp/copy",
  compute: "perl -e '$sum += $_ * $_ for 1 .. 5_000_000'",
  "200,000 small reads and writes": "dd if=/dev/zero of=/tmp/file bs=256 count=200000",
  "find with stat over /usr, twice": "find /usr /usr -size +1000M",
};

const TITLES = { single: "With one uid", trace: "Traced" };

type Emulation = keyof typeof TITLES;
type Cubby = (args: string[], input?: Buffer) => string;

/** Root has every id. The staged /etc/subuid gives the other user none. */
function user(directory: string, kind: "range" | Emulation): Cubby {
  const home = join(directory, kind);
  const ids = kind !== "range" ? { uid: BENCH_USER.uid + 1, gid: BENCH_USER.gid + 1 } : { uid: 0, gid: 0 };
  mkdirSync(home);
  chownSync(home, ids.uid, ids.gid);
  const options = {
    ...ids,
    cwd: home,
    env: { HOME: home, PATH: "/usr/bin:/bin", CUBBY_ISOLATION: kind === "trace" ? kind : "namespaces" },
    encoding: "utf8",
  } as const;
  return (args, input) => {
    const { status, stdout, stderr } = spawnSync(join(directory, "cubby"), args, { ...options, input });
    if (status !== 0) throw new Error(`cubby ${args[0]} failed (${kind}):\n${stdout}${stderr}`);
    return stdout;
  };
}

/** Builds the images with one user, and hands them to the other. */
function prepare(builder: Cubby, other: Cubby, directory: string): void {
  for (const name of ["debian", "services", "tools"]) builder(["import", join(CACHE, `${name}.tar`), name]);
  builder(["build", "-t", "sample", "-"], Buffer.from(BARE_DOCKERFILE));
  builder(["build", "-t", "usual", "-f", "-", DOWNLOADS], Buffer.from(USUAL_DOCKERFILE));
  builder(["build", "-t", "project", ...projectContexts(), "-"], Buffer.from(PROJECT_DOCKERFILE));
  builder(["save", "-o", "sample.tar", "debian", "sample", "usual", "project"]);
  other(["load"], readFileSync(join(directory, "range/sample.tar")));
}

const RUN = ["run", "--rm", "--network", "none"];

function timeInside(cubby: Cubby, image: string, script: string, before = ":"): number {
  const timed = `${before}; start=$(date +%s%N); (${script}) > /dev/null; echo $(($(date +%s%N) - start))`;
  return Number(cubby([...RUN, image, "sh", "-ec", timed])) / 1e6;
}

function timeStart(cubby: Cubby): number {
  const start = performance.now();
  cubby(["run", "--rm", "debian", "true"]);
  return performance.now() - start;
}

/** `directory` holds the executable. */
export function measureEmulation(kind: Emulation, directory: string, held: AsyncDisposableStack): void {
  const [range, other] = [user(directory, "range"), user(directory, kind)];
  for (const cubby of [range, other]) held.defer(() => void cubby(["system", "reset", "-f"]));
  prepare(range, other, directory);
  const compare = (work: string, count: number, time: (cubby: Cubby) => number): void => {
    const pairs = Array.from({ length: count }, () => [time(range), time(other)] as const);
    const [real, emulated] = [median(pairs.map((pair) => pair[0])), median(pairs.map((pair) => pair[1]))];
    printRow(work, formatTime(real), formatTime(emulated), (emulated / real).toFixed(2));
  };
  printHeading("Work", "With a range", TITLES[kind], "Ratio");
  compare("run --rm debian true, after the first", 4 * ROUNDS + 1, timeStart);
  compare(`apt-get install ${PACKAGES}`, ROUNDS, (cubby) => timeInside(cubby, "usual", INSTALL));
  for (const [work, script] of Object.entries(WORK))
    compare(work, ROUNDS, (cubby) => timeInside(cubby, "sample", script));
  compare("npm ci of 10,000 files, not as root", ROUNDS, (cubby) => timeInside(cubby, "project", "npm ci", "cd app"));
  // In a new container the index has the wrong inodes, so the first run reads every file.
  compare("git status of 20,000 files, not as root", ROUNDS, (cubby) =>
    timeInside(cubby, "project", "git status", "cd tree; git status -s"),
  );
}
