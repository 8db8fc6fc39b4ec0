import { reasonOf } from "../../base/errors.ts";
import { Scratch } from "../../store/scratch.ts";
import { nativeProgram } from "../../sys/processes.ts";
import { Root } from "../../sys/root.ts";
import { landlockAbi } from "../isolation.ts";
import { PlanContext } from "../plan-context.ts";
import { launcherIn } from "./process.ts";
import { Tracer } from "./tracer.ts";

/** Why nothing can be traced on this host, if nothing can. It runs the helper in an empty sandbox. */
export async function tracingObstacle(): Promise<string | undefined> {
  using scratch = new Scratch();
  using root = Root.at(scratch.path);
  const confinement = landlockAbi() > 0 ? [{ fields: ["landlock", landlockAbi()] }] : [];
  try {
    await using tracer = await Tracer.start([
      { fields: ["loader"], fd: nativeProgram("loader") },
      ...confinement,
      { fields: ["mount", "/", 0], fd: root.fd },
    ]);
    using context = new PlanContext({ terminal: { rows: 0, columns: 0 } }, launcherIn(tracer, "main"));
    const status = await (await context.run([{ kind: "chdir", path: "/" }])).exited;
    return status === 0 ? undefined : `a traced process ended with ${status}`;
  } catch (error) {
    return reasonOf(error);
  }
}
