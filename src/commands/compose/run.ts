import { warn } from "../../base/diagnostics.ts";
import { reasonOf } from "../../base/errors.ts";
import { checkProject } from "../../compose/checks.ts";
import type { ServiceContainer } from "../../compose/containers.ts";
import { mapServices } from "../../compose/model/select.ts";
import { createOneOff, type OneOffOptions } from "../../compose/one-off.ts";
import { type Session, withSignal } from "../../compose/session.ts";
import { runPostStart } from "../../compose/start.ts";
import { unlessGone } from "../../compose/stop.ts";
import { ensureStarted, startAttached } from "../../engine/containers/start.ts";
import { print } from "../cli/output.ts";
import { Session as Terminal } from "../container/session/session.ts";
import { defineComposeCommand } from "./define.ts";
import { IMAGE_FLAGS, imageOptions, NO_DEPS_FLAG, refuseTogether } from "./flags.ts";
import { Interrupts } from "./interrupts.ts";
import { oneOffService, SERVICE_FLAGS } from "./run-service.ts";
import { withSession } from "./session.ts";
import { streamsOf } from "./terminal-flags.ts";

async function createInterruptibly(
  session: Session,
  service: string,
  options: OneOffOptions,
): Promise<ServiceContainer | undefined> {
  using interrupts = new Interrupts();
  return await createOneOff(withSignal(session, interrupts.first), service, options);
}

export const command = defineComposeCommand({
  summary: "Run a command in a new container of a service, after starting its dependencies",
  usage: "SERVICE [COMMAND] [ARG...]",
  example: "compose run --rm app ./manage.py migrate",
  args: [1, Infinity],
  stopsAtArgument: true,
  flags: {
    rm: { type: "boolean", help: "Remove the container when it exits" },
    name: { type: "string", value: "NAME", help: "Name the container" },
    "no-deps": NO_DEPS_FLAG,
    "use-aliases": { type: "boolean", help: "Answer to the service's names on its networks" },
    quiet: { type: "boolean", short: "q", help: "Show no progress" },
    ...SERVICE_FLAGS,
    ...IMAGE_FLAGS,
  },
  run(flags, [service = "", ...words], context, projectFlags) {
    refuseTogether(flags, ["service-ports"], ["publish"]);
    const streams = streamsOf(flags);
    const terminal = flags.detach ? undefined : new Terminal(streams, {});
    const { name, rm: autoRemove, "use-aliases": usesAliases, quiet } = flags;
    const options = {
      ...imageOptions(flags),
      name,
      autoRemove,
      usesAliases,
      attachesStdin: streams.stdin && !flags.detach,
    };
    const follow = flags["no-deps"] ? "none" : "dependencies";
    const loading = {
      title: "run",
      services: [service],
      follow,
      needsFiles: true,
      quiet,
      build: { quiet: flags["quiet-build"] },
    } as const;
    return withSession(context, projectFlags, loading, async (loaded) => {
      if (flags["env-from-file"].length > 0) await loaded.enterNamespace(); // it may name a pipe
      const project = mapServices(loaded.project, (one) =>
        one.name === service ? oneOffService(loaded.project, one, flags, words) : one,
      );
      const session = { ...loaded, project: checkProject(project) };
      const container = await createInterruptibly(session, service, options);
      session.showLines();
      if (!container) return 0;
      if (!terminal) {
        await ensureStarted(context, { name: container.id });
        await runPostStart(session, container);
        print(container.id);
        return 0;
      }
      return terminal.run(context, container, async (opened) => {
        const attachment = await startAttached(context, { name: container.id, ...opened });
        runPostStart(session, container)
          .catch(unlessGone)
          .catch((error: unknown) => warn(reasonOf(error)));
        return attachment;
      });
    });
  },
});
