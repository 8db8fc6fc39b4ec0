import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram } from "../../scripts/debian-packages.ts";
import { eventually } from "./workspace.ts";

let opened = 0;

/** A shell of the workspace's user in a tmux window of 100 by 30. */
export async function openTerminal(workspace) {
  const socket = workspace.path(`tmux-${opened++}`);
  const env = { SHELL: "/bin/sh", LANG: "C.UTF-8", LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH };
  const tmux = async (...args) => {
    const { status, stdout, stderr } = await workspace.spawn(
      findProgram("tmux"),
      ["-S", socket, "-f", "/dev/null", ...args],
      { env },
    ).result;
    if (status !== 0) throw new Error(`tmux ${args.join(" ")}: ${stderr}`);
    return stdout;
  };
  await tmux("new-session", "-d", "-x", "100", "-y", "30", "/bin/sh");
  workspace.defer(() => tmux("kill-server"));
  const screen = () => tmux("capture-pane", "-p", "-J");
  const device = (await tmux("display-message", "-p", "#{pane_tty}")).trim();
  return {
    screen,
    /** Text, or tmux's names of keys. */
    type: (...keys) => tmux("send-keys", ...keys),
    resize: (columns, rows) => tmux("resize-window", "-x", String(columns), "-y", String(rows)),
    untilRaw: () => eventually(() => execFileSync("stty", ["-a", "-F", device]).includes("-icanon")),
    async shows(pattern) {
      for (const deadline = Date.now() + 60_000; !pattern.test(await screen()); await sleep(50)) {
        if (Date.now() > deadline) throw new Error(`${pattern} never appeared on:\n${await screen()}`);
      }
    },
  };
}
