// The programs docker-credential-NAME. Secrets reach them on stdin only.
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { dockerConfigPath } from "./config-path.ts";

const NOT_FOUND = /credentials not found/i;

/** What the helper printed, or undefined when it has nothing for that server. */
export async function askHelper(
  name: string,
  action: "get" | "store" | "erase",
  input: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const program = `docker-credential-${name}`;
  const failure = (reason: string): CubbyError =>
    new CubbyError("CREDENTIAL_HELPER", `the credential helper ${program} ${reason}`, {
      hint: `Fix it, or remove it from ${dockerConfigPath()}.`,
    });
  if (program.includes("/")) throw failure("has a slash in its name");
  const { runHostProgram } = await import("../../sys/host-program.ts");
  const { status, stdout, stderr } = await runHostProgram(program, [action], { input, signal }).catch(
    (error: unknown) => {
      signal?.throwIfAborted();
      throw failure(hasCode(error, "ENOENT") ? "is not on the PATH" : `failed: ${reasonOf(error)}`);
    },
  );
  if (status === 0) return stdout;
  if (NOT_FOUND.test(stdout + stderr)) return undefined;
  const detail = `${stdout}\n${stderr}`.split("\n").find((line) => line.trim() && !line.includes("Secret"));
  throw failure(`failed: ${detail?.trim().slice(0, 200) ?? `its exit status is ${status}`}`);
}
