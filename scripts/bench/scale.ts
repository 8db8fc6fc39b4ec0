// How time and memory grow with ten times the work.
import type { Engine } from "./engines.ts";
import { BUSYBOX, DEBIAN, REGISTRY, writeContext } from "./inputs.ts";
import { formatTime, medians, milliseconds, printHeading, printRow, settleDisk } from "./measure.ts";

interface Cost {
  time: number;
  megabytes?: number;
}

/** Runs Cubby under GNU time. */
async function cost(cubby: Engine, args: string): Promise<Cost> {
  settleDisk();
  const time = await milliseconds(() => cubby.shell(`env time -f %M -o peak "$0" ${args} > /dev/null`));
  return { time, megabytes: Number(await cubby.shell("cat peak")) / 1024 };
}

function printGrowth(name: string, small: Cost, large: Cost): void {
  const cell = ({ time, megabytes }: Cost): string =>
    formatTime(time) + (megabytes ? `, ${megabytes.toFixed(0)} MB` : "");
  printRow(name, cell(small), cell(large), (large.time / small.time).toFixed(1));
}

async function buildCosts(cubby: Engine, context: string): Promise<[Cost, Cost]> {
  const fresh = await cost(cubby, `build -q --no-cache ${context}`);
  await cubby.run("build", "-q", context);
  return [fresh, await cost(cubby, `build -q ${context}`)];
}

async function pullCost(cubby: Engine, megabytes: number): Promise<Cost> {
  const image = `${REGISTRY}/large:${megabytes}`;
  await cubby.shell(`head -c ${megabytes}000000 /dev/urandom > blob; tar -c blob | "$0" import - ${image}; rm blob
    "$0" push ${image}; "$0" rmi ${image}`);
  const result = await cost(cubby, `pull ${image}`);
  await cubby.run("rmi", image);
  return result;
}

async function runningCost(cubby: Engine, count: number): Promise<Cost> {
  const time = await milliseconds(() => cubby.shell(`seq ${count} | xargs -P4 -I% "$0" run -d ${BUSYBOX} sleep 9999`));
  await cubby.shell(`"$0" rm -f $("$0" ps -q)`);
  return { time };
}

async function listings(cubby: Engine): Promise<void> {
  await cubby.shell(`tar -cT /dev/null > empty.tar
    seq 1000 | xargs -P4 -I% "$0" import -c 'LABEL n=%' empty.tar many:%
    seq 1000 | xargs -P4 -I% "$0" create --name many-% ${BUSYBOX} true`);
  settleDisk();
  printHeading("With 1,000 containers and 1,000 images", "Time");
  const commands = ["ps -a", "images", "inspect many-500"];
  const times = await medians(commands, 21, (command) => milliseconds(() => cubby.run(...command.split(" "))));
  for (const [index, command] of commands.entries())
    printRow(`\`${command.split(" many")[0]}\``, formatTime(times[index]));
}

/** The base has other layers for each platform, and the context is that of `writeContext`. */
async function platforms(cubby: Engine, context: string): Promise<void> {
  const base = `FROM --platform=$BUILDPLATFORM ${DEBIAN}\nARG TARGETARCH\nRUN echo $TARGETARCH > /arch`;
  const lists = ["linux/amd64", "linux/amd64,linux/arm64"];
  await cubby.shell(`echo '${base}' | "$0" build -q --platform ${lists[1]} -t both -
    printf 'FROM both\\nCOPY src /src' > copy.Dockerfile`);
  const [one = 0, two = 0] = await medians(lists, 5, (list) => {
    settleDisk();
    return milliseconds(() => cubby.shell(`"$0" build -q --no-cache --platform ${list} -f copy.Dockerfile ${context}`));
  });
  printHeading("A build that only copies", "One platform", "Two", "Ratio");
  printRow("5,000 files", formatTime(one), formatTime(two), (two / one).toFixed(2));
}

export async function measureScale(cubby: Engine, directory: string): Promise<void> {
  await cubby.run("pull", DEBIAN);
  await cubby.run("pull", BUSYBOX);
  printHeading("Time and peak memory", "Usual", "Ten times that", "Growth of time");
  const usual = writeContext(directory, 5000);
  const [small, large] = [await buildCosts(cubby, usual), await buildCosts(cubby, writeContext(directory, 50_000))];
  printGrowth("Build with 5,000 files", small[0], large[0]);
  printGrowth("The same, nothing changed", small[1], large[1]);
  printGrowth("Pull a layer of 200 MB", await pullCost(cubby, 200), await pullCost(cubby, 2000));
  printGrowth("Start 20 containers that stay", await runningCost(cubby, 20), await runningCost(cubby, 200));
  await platforms(cubby, usual);
  await listings(cubby);
}
