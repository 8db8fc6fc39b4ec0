// Starts a process in a traced sandbox. The tracer runs the helper there, which takes the same steps as in namespaces.
import { CubbyError } from "../../base/errors.ts";
import type { HelperLauncher } from "../../sys/helper.ts";
import type { Step } from "../../sys/plan.ts";
import { nativeProgram } from "../../sys/processes.ts";
import type { Root } from "../../sys/root.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { PlanContext } from "../plan-context.ts";
import { placeSteps, processSteps } from "../process-steps.ts";
import type { ProcessSpec, StartedProcess } from "../spec.ts";
import type { Answers, Tracer } from "./tracer.ts";

/** enum role of native/trace/protocol.h. */
const ROLES = { extra: 0, main: 1, "under-init": 2 } as const;

/** If the tracer dies, the kernel kills all that it traced. */
async function exitStatus(answers: Answers): Promise<number> {
  using _answers = answers;
  return Number((await answers.next())?.[0] ?? 128 + SIGKILL);
}

export function launcherIn(tracer: Tracer, role: keyof typeof ROLES): HelperLauncher {
  let exited = Promise.resolve(0);
  return {
    async launch(argv, fds) {
      using undo = new DisposableStack();
      const answers = undo.use(tracer.request(["spawn", ROLES[role], ...argv], [nativeProgram("helper"), ...fds]));
      const [pid] = (await answers.next()) ?? [];
      if (!pid) throw new CubbyError("NOT_RUNNING", "the container has ended");
      undo.move();
      exited = exitStatus(answers);
      return Number(pid);
    },
    waitForExit: () => exited,
  };
}

export async function startProcess(
  tracer: Tracer,
  root: Root,
  spec: ProcessSpec,
  role: keyof typeof ROLES,
): Promise<StartedProcess> {
  using context = new PlanContext(spec.stdio, launcherIn(tracer, role));
  const steps: Step[] = [...placeSteps(spec), ...processSteps(spec, root, context, { console: false, init: false })];
  // The tracer has seen to both.
  return await context.run(steps.filter(({ kind }) => kind !== "die-with-parent" && kind !== "setsid"));
}
