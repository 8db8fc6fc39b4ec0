import { settleAll } from "../../compose/concurrency.ts";
import { progressId, serviceContainers } from "../../compose/containers.ts";
import { step } from "../../compose/session.ts";
import { pauseContainer, unpauseContainer } from "../../engine/containers/pause.ts";
import type { Command } from "../cli/command.ts";
import { defineComposeCommand } from "./define.ts";
import { withSession } from "./session.ts";

function define(
  title: string,
  summary: string,
  from: string,
  words: [string, string],
  change: typeof pauseContainer,
): Command {
  return defineComposeCommand({
    summary,
    usage: "[SERVICE...]",
    example: `compose ${title} worker`,
    args: [0, Infinity],
    flags: {},
    run: (_flags, services, context, projectFlags) =>
      withSession(context, projectFlags, { title, services }, async (session) => {
        const containers = (await serviceContainers(session)).filter(({ state }) => state === from);
        await settleAll(
          containers.map((one) => step(session, progressId(one), words, () => change(context, { name: one.id }))),
        );
      }),
  });
}

export const pause = define(
  "pause",
  "Suspend the processes of services",
  "running",
  ["Pausing", "Paused"],
  pauseContainer,
);
export const unpause = define(
  "unpause",
  "Let paused services go on",
  "paused",
  ["Unpausing", "Unpaused"],
  unpauseContainer,
);
