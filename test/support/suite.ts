// uvu, with a deadline and a workspace for each test, reporting to test/run.ts.

import { suite as uvuSuite } from "uvu";
import { isRoot } from "./host.ts";
import { isTraced } from "./modes.ts";
import { Skipped } from "./skip.ts";
import { Workspace } from "./workspace.ts";

const report = (message) => process.send?.(message);

async function withDeadline(work, seconds) {
  let timer: NodeJS.Timeout | undefined;
  // The timer also keeps the process alive when a test waits for something that can never come.
  const deadline = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`The test did not settle within ${seconds} seconds`)), seconds * 1000);
  });
  try {
    await Promise.race([work(), deadline]);
  } finally {
    clearTimeout(timer);
  }
}

/**
 * `const test = suite()`, then `test(name, async (workspace) => …, { seconds, needsRoot })`, then `test.run()`.
 * A test with `needsNamespaces` is about what the trace back end does not have, and is left out under it.
 * With `shared`, one workspace serves the whole file. If it is a function, it sets that workspace up.
 */
export function suite({ shared = false } = {}) {
  const tests = uvuSuite();
  let kept: Workspace | undefined;
  let prepared: Promise<unknown> | undefined;

  function test(
    name,
    body,
    { seconds = Number(process.env.TEST_SECONDS ?? 90), needsRoot = false, needsNamespaces = false } = {},
  ) {
    if (needsNamespaces && isTraced) return;
    if (!name.includes(process.env.TEST_NAME ?? "")) return;
    report({ outcome: "declared" });
    tests(name, async () => {
      const workspace = kept ?? new Workspace();
      const work = async () => {
        if (typeof shared === "function") await (prepared ??= shared(workspace));
        await body(workspace);
      };
      if (shared) kept = workspace;
      try {
        if (needsRoot && !isRoot) throw new Skipped("only root can stage this host");
        await withDeadline(work, seconds).finally(() => shared || workspace.dispose());
        report({ outcome: "passed" });
      } catch (error) {
        if (!(error instanceof Skipped)) throw error;
        report({ outcome: "skipped", note: `skipped "${name}": ${error.message}` });
      }
    });
  }

  test.run = () => {
    tests.after(async () => {
      await kept?.dispose();
      setTimeout(() => process.exit(), 50); // whatever a failed test left open
    });
    tests.run();
  };
  return test;
}
