// The programs docker-credential-NAME. Secrets reach them on stdin only.
import { CubbyError, hasCode, reasonOf } from "../../sys/errors.ts";
import { dockerConfigPath } from "./docker-config.ts";

const NOT_FOUND = /credentials not found/i;

/** What the helper printed, or undefined when it has nothing for that server. */
export async function askHelper(
  name: string,
  action: "get" | "store" | "erase",
  input: string,
): Promise<string | undefined> {
  const program = `docker-credential-${name}`;
  const failure = (reason: string): CubbyError =>
    new CubbyError("CREDENTIAL_HELPER", `the credential helper ${program} ${reason}`, {
      hint: `Mend it, or take it out of ${dockerConfigPath()}.`,
    });
  if (program.includes("/")) throw failure("has a slash in its name");
  const { execFile } = await import("node:child_process");
  return new Promise((resolve, reject) => {
    const child = execFile(program, [action], (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      if (NOT_FOUND.test(stdout + stderr)) return resolve(undefined);
      if (hasCode(error, "ENOENT")) return reject(failure("is not on the PATH"));
      const complaint = `${stdout}\n${stderr}`.split("\n").find((line) => line.trim() && !line.includes("Secret"));
      reject(failure(`failed: ${complaint?.trim().slice(0, 200) ?? reasonOf(error)}`));
    });
    child.stdin?.on("error", () => {}).end(input);
  });
}
