// Runs every test/**/*.test.ts, or those whose path holds one of the arguments, against dist/cubby.
// TEST_NAME=text picks single tests, TEST_MODE one kind of host (support/modes.ts), and TEST_JOBS how many files run at once.

import { spawn } from "node:child_process";
import { chmodSync, copyFileSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { debianPackages, foreignDebian, installPeers, prepareFixtures } from "./support/fixtures.ts";
import { isolated, prepareHost } from "./support/host.ts";
import { modesFor } from "./support/modes.ts";
import { compileRefuse } from "./support/refusals.ts";

const FILE_DEADLINE_MS = Number(process.env.TEST_FILE_MINUTES ?? 6) * 60_000;

const filters = process.argv.slice(2);

/** test/peers/ needs programs from conda-forge, so it runs only in CI and when it is named. test/slow/ must be named. */
function isChosen(file) {
  if (file.startsWith("slow/") && !filters.some((part) => part.includes("slow/"))) return false;
  if (filters.length > 0) return filters.some((part) => `test/${file}`.includes(part));
  return Boolean(process.env.CI) || !file.startsWith("peers/");
}

const files = readdirSync(import.meta.dirname, { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".test.ts") && isChosen(file))
  .sort();
const totals = { passed: 0, failed: 0, skipped: 0 };

function runFile({ file, mode }, runDirectory) {
  const [program, ...args] = isolated([process.execPath, join(import.meta.dirname, file)], runDirectory);
  const env = { ...process.env, TEST_RUN: runDirectory, TEST_MODE: mode };
  const child = spawn(program, args, { env, detached: true, stdio: ["ignore", "pipe", "pipe", "ipc"] });
  const started = Date.now();
  const counts = { passed: 0, failed: 0, skipped: 0 };
  let [output, notes, declared] = ["", "", 0];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  child.on("message", ({ outcome, note }) => {
    if (outcome === "declared") declared++;
    else if (outcome) counts[outcome]++;
    if (note) notes += `  ${note}\n`;
  });
  const deadline = setTimeout(() => {
    notes += "  The file did not end in time.\n";
    process.kill(-child.pid, "SIGKILL");
  }, FILE_DEADLINE_MS);
  // Something that the file left running may keep its pipes open.
  child.on("exit", () => setTimeout(() => child.stdio.forEach((stream) => void stream?.destroy()), 2000).unref());
  return new Promise((resolve) => {
    child.on("close", (status) => {
      clearTimeout(deadline);
      counts.failed = Math.max(declared - counts.passed - counts.skipped, status === 0 ? 0 : 1);
      for (const key of Object.keys(totals)) totals[key] += counts[key];
      const seconds = ((Date.now() - started) / 1000).toFixed(1);
      console.log(`${counts.failed ? "FAIL" : "ok  "} ${file} [${mode}] ${counts.passed}/${declared} in ${seconds}s`);
      process.stdout.write(notes + (counts.failed ? output : ""));
      resolve();
    });
  });
}

const runDirectory = mkdtempSync(join(tmpdir(), "cubby-test-"));
try {
  chmodSync(runDirectory, 0o755);
  // A copy, alone, where the test users can reach it.
  copyFileSync(join(import.meta.dirname, "../dist/cubby"), join(runDirectory, "cubby"));
  await prepareFixtures();
  if (files.some((file) => /^(peers|slow)\//.test(file))) installPeers();
  if (files.includes("slow/apt-platforms.test.ts")) foreignDebian(); // a test has no network
  if (files.includes("slow/toolchains.test.ts")) debianPackages("toolchain");
  if (files.includes("slow/in-docker.test.ts")) debianPackages("postgresql");
  prepareHost(runDirectory);
  compileRefuse(runDirectory);
  const queue = files.flatMap((file) => modesFor(file).map((mode) => ({ file, mode })));
  const worker = async () => {
    while (queue.length > 0) await runFile(queue.shift(), runDirectory);
  };
  await Promise.all(Array.from({ length: Number(process.env.TEST_JOBS ?? availableParallelism() + 1) }, worker));
} catch (error) {
  console.log(error);
  totals.failed++;
} finally {
  rmSync(runDirectory, { recursive: true, force: true });
}

if (totals.skipped > 0) console.log(`${totals.skipped} skipped${process.env.CI ? ", which CI counts as failed" : ""}`);
if (process.env.CI) totals.failed += totals.skipped;
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;
