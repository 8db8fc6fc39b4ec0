// Builds each of dockerfiles/ with the real Docker, and keeps the outcomes for buildkit.test.ts.
// Run it as `node test/build/record-buildkit.ts`, with DOCKER_HOST set to a daemon whose images do not matter.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOTS } from "../support/fixtures.ts";
import { ARGUMENTS, CONTEXT_SCRIPT, caseNames, DOCKERFILES, outcomeOf, RECORDED } from "./outcome.ts";

const context = mkdtempSync(join(tmpdir(), "context-"));
const env = { ...process.env, DOCKER_BUILDKIT: "1" };
const docker = (...args) => execFileSync("docker", args, { env, stdio: "pipe", maxBuffer: 1 << 28 });

/** The BuildKit of Docker 20.10 leaves these in the image, and Cubby must not. */
const MOUNT_POINTS = /^(dev|proc|sys)$|stub-/;

async function record(name) {
  const build = ["build", ...ARGUMENTS, "--network=host", "-f", join(DOCKERFILES, `${name}.Dockerfile`), context];
  try {
    const [inspected] = JSON.parse(
      docker(
        "inspect",
        docker(...build, "-q")
          .toString()
          .trim(),
      ),
    );
    const { config, files } = await outcomeOf(docker(...build, "-o", "-"), inspected, ROOTS.busybox);
    return { config, files: Object.fromEntries(Object.entries(files).filter(([path]) => !MOUNT_POINTS.test(path))) };
  } catch (error) {
    console.log(`${name}: ${error.stderr.toString().trim().split("\n").at(-1)}`);
    return "fails";
  }
}

execFileSync("sh", ["-e", CONTEXT_SCRIPT], { cwd: context });
docker("import", ROOTS.busybox, "busybox");
const outcomes = {};
for (const name of caseNames()) outcomes[name] = await record(name);
writeFileSync(RECORDED, `${JSON.stringify(outcomes, null, 2)}\n`);
rmSync(context, { recursive: true });
