import { warningsOf } from "../../base/diagnostics.ts";
import { CubbyError, errorToData } from "../../base/errors.ts";
import { timestamp } from "../../base/units.ts";
import type { Diagnostics, Operation, Request, Result } from "../rpc/protocol.ts";
import { exec, refuseIfPaused, runningExecs } from "./exec.ts";
import { countRequest } from "./heap.ts";
import type { LifeCycle } from "./life-cycle.ts";
import type { Peer } from "./peer.ts";

type Served = Exclude<Operation, "supervise">;
/** The last reply, or nothing when the handler has seen to the connection itself. */
type Outcome<Op extends Operation> = (Result<Op> & Diagnostics) | undefined;
type Handlers = { [Op in Served]: (life: LifeCycle, request: Request<Op>, peer: Peer) => Promise<Outcome<Op>> };

/** A client that leaves is forgotten, so waits that were given up do not pile up over a long run. */
export function answerAtExit(life: LifeCycle, peer: Peer): void {
  const cancel = life.onNextExit((exitCode) => peer.finish({ exitCode }));
  if (life.phase === "ended") return;
  peer.inputEnded().then(() => {
    cancel();
    peer.channel.close();
  });
}

function answered(action: Promise<unknown>): Promise<object> {
  return action.then(() => ({}));
}

const HANDLERS: Handlers = {
  async attach(life, request, peer) {
    const { streams } = life.requireRun();
    refuseIfPaused(life, "attach");
    life.event("attach");
    peer.send({ at: timestamp() });
    return void streams.attach(peer, request);
  },
  exec: async (life, request, peer) => void (await exec(life, request, peer)),
  wait: async (life, _request, peer) => void answerAtExit(life, peer),
  async start(life) {
    refuseIfPaused(life, "start");
    return {};
  },
  stop: (life, request) => answered(life.stop(request)),
  restart: async (life, request, peer) => ((await life.restart(request)) ? {} : void peer.channel.close()),
  kill: (life, { signal }) => answered(life.kill(signal)),
  pause: (life) => answered(life.pause()),
  unpause: (life) => answered(life.unpause()),
  // The pause lasts only as long as the connection, so a client that dies leaves nothing frozen.
  async hold(life, _request, peer) {
    const pauses = Boolean(life.run && life.phase !== "paused");
    if (pauses) await life.pause();
    peer.send({});
    await peer.inputEnded();
    if (pauses && life.phase === "paused") await life.unpause();
    return {};
  },
  async resize(life, { execId, size }) {
    (execId ? runningExecs.get(execId) : life.run?.streams)?.resize(size);
    return {};
  },
  limit: (life, { limits }) =>
    life.inTurn(async () => ({ warnings: await warningsOf(async () => life.run?.limit(limits)) })),
  users: async (life, { pids }) => ({ users: await life.run?.usersOf(pids) }),
  async reload(life) {
    life.reload();
    await life.run?.network.update(life.container);
    return {};
  },
  status: async () => ({}),
};

async function answer<Op extends Served>(life: LifeCycle, op: Op, request: Request<Op>, peer: Peer): Promise<void> {
  try {
    if (!Object.hasOwn(HANDLERS, op)) {
      throw new CubbyError("OLD_SUPERVISOR", `the container's supervisor does not know "${op}"`, {
        hint: "An older Cubby started it. Stop the container and start it again.",
      });
    }
    const reply = await HANDLERS[op](life, request, peer);
    if (reply) peer.finish(reply);
  } catch (error) {
    peer.finish({ error: errorToData(error) });
  }
  countRequest();
}

/** A connection that closes with no reply tells the client to look again: this supervisor has ended. */
export async function serve(life: LifeCycle, peer: Peer): Promise<void> {
  const request = (await peer.readRequest()) as Request<Served> | undefined;
  // A handler begins between transitions, and holds up none.
  await life.inTurn(() => {
    if (!request || (life.phase === "ended" && request.op !== "wait")) peer.channel.close();
    else answer(life, request.op, request, peer);
  });
}
