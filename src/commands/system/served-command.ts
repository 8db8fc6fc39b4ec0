// `system service -- COMMAND`
import { spawn } from "node:child_process";
import { constants } from "node:os";
import type { Context } from "../../base/context.ts";
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { restoreUmask, serveForCommand } from "../../engine/system/serve-command.ts";
import { isTerminal } from "../cli/output.ts";

/** Resolves with the command's status, as a shell gives it. */
export function runServed(context: Context, [program = "", ...args]: string[], path?: string): Promise<number> {
  // A terminal sends these to the command itself, which may take a second one as the order to give up its clean-up.
  const fromTerminal = isTerminal(0) ? ["SIGINT", "SIGQUIT"] : [];
  for (const signal of ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"] as const)
    process.on(signal, () => fromTerminal.includes(signal) || child.kill(signal));
  const env = serveForCommand(context, { path });
  restoreUmask();
  const child = spawn(program, args, { env, stdio: "inherit" });
  return new Promise((resolve, reject) => {
    child.on("exit", (status, signal) => resolve(status ?? 128 + constants.signals[signal ?? "SIGKILL"]));
    child.on("error", (cause) => {
      const details = { hint: "Check the command.", exitCode: hasCode(cause, "ENOENT") ? 127 : 126, cause };
      reject(new CubbyError("EXEC_FAILED", `cannot run ${program}: ${reasonOf(cause)}`, details));
    });
  });
}
