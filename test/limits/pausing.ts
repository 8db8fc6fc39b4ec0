// What pause must do, with a freezer and without.
import { statSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { runScript, startScript, stateOf, waitsForSignals } from "../support/containers.ts";
import { eventually } from "../support/workspace.ts";

export async function checkPausing(ws) {
  const ticks = () => statSync(ws.path("ticks/file")).size;
  ws.write({ "ticks/file": "" }, 0o644);
  // An orphan in its own session, which keeps forking, beside a process of another user.
  const ticker = "(setsid sh -c 'while :; do /bin/echo >> /t/file; usleep 20000; done' &)";
  const script = `${ticker}; su app -c 'sleep 999' & ${waitsForSignals}`;
  await startScript(ws, "ticker", script, "-v", `${ws.path("ticks")}:/t`);
  await eventually(ticks);
  assertRefused(await ws.cubby(["unpause", "ticker"]), 1, /is not paused/);

  assert.is(await ws.ok(["pause", "ticker"]), "ticker");
  const atPause = ticks();
  const { Status, Paused, Running } = await stateOf(ws, "ticker");
  assert.equal([Status, Paused, Running], ["paused", true, true]);
  assertRefused(await ws.cubby(["pause", "ticker"]), 1, /is already paused/);
  assertRefused(await ws.cubby(["exec", "ticker", "true"]), 1, /is paused/);
  const states = (await ws.ok(["top", "ticker", "-o", "s"])).split("\n").slice(1);
  await runScript(ws, "usleep 100000");
  assert.is(ticks(), atPause);

  assert.is(await ws.ok(["unpause", "ticker"]), "ticker");
  await eventually(() => ticks() > atPause);

  await ws.ok(["pause", "ticker"]);
  await ws.ok(["stop", "-t", "-1", "ticker"]);
  assert.is((await stateOf(ws, "ticker")).ExitCode, 15);
  assertRefused(await ws.cubby(["pause", "ticker"]), 1, /is not running/);
  for (const command of ["start", "pause", "kill"]) await ws.ok([command, "ticker"]);
  assert.is((await stateOf(ws, "ticker")).ExitCode, 137);
  return states;
}
