import { warningsOf } from "../../base/diagnostics.ts";
import { CubbyError, errorToData } from "../../base/errors.ts";
import type { Reply, Request } from "../rpc/protocol.ts";
import { exec, refuseIfPaused, runningExecs } from "./exec.ts";
import { countRequest } from "./heap.ts";
import type { LifeCycle } from "./life-cycle.ts";
import { hold, pause, unpause } from "./pause.ts";
import type { Peer } from "./peer.ts";

/** Resolves with the last reply, or with nothing when the connection has been handed on. */
async function perform(life: LifeCycle, request: Request, peer: Peer): Promise<Reply | undefined> {
  switch (request.op) {
    case "attach": {
      const { streams } = life.requireRun();
      refuseIfPaused(life);
      life.event("attach");
      peer.send({});
      return void streams.attach(peer, request);
    }
    case "exec":
      return void (await exec(life, request, peer));
    case "wait":
      return { exitCode: await life.wait() };
    case "start":
      refuseIfPaused(life);
      return {};
    case "stop":
      await life.stop(request);
      return {};
    case "restart":
      await life.restart(request);
      return {};
    case "kill":
      await life.kill(request.signal);
      return {};
    case "resize":
      (request.execId ? runningExecs.get(request.execId) : life.run?.streams)?.resize(request.size);
      return {};
    case "pause":
      await life.exclusively(pause(life));
      return {};
    case "hold":
      await hold(life, peer);
      return {};
    case "unpause":
      unpause(life);
      return {};
    case "limit": {
      const { run } = life;
      return run?.alive ? { warnings: await life.exclusively(warningsOf(() => run.limit(request.limits))) } : {};
    }
    case "users":
      return { users: await life.run?.usersOf(request.pids) };
    case "reload":
      life.reload();
      await life.run?.network.update(life.container);
      return {};
    case "status":
      return {};
    default:
      throw new CubbyError("OLD_SUPERVISOR", `the container's supervisor does not know "${request.op}"`, {
        hint: "An older Cubby started it. Stop the container and start it again.",
      });
  }
}

/** A connection that closes with no reply tells the client to look again: this supervisor has ended. */
export async function serve(life: LifeCycle, peer: Peer): Promise<void> {
  const request = await peer.readRequest();
  for (let awaited: unknown; awaited !== life.settled(); ) {
    awaited = life.settled();
    await awaited;
  }
  if (!request || (life.over && request.op !== "wait")) return void peer.channel.close();
  const reply = await perform(life, request, peer).catch((error: unknown) => ({ error: errorToData(error) }));
  if (reply) peer.finish(reply);
  countRequest();
}
