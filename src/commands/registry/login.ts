import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode } from "../../base/errors.ts";
import { decodeText } from "../../base/text.ts";
import { parseServer } from "../../engine/registries/address.ts";
import { type AuthConfig, checkAuth, hasCredentials, login } from "../../engine/registries/auth.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { isTerminal, print, tell } from "../cli/output.ts";
import { askLine } from "./prompt.ts";

const LONGEST_PASSWORD = 1 << 20;

function misuse(message: string): CubbyError {
  return new CubbyError("USAGE", message, { hint: "Give -u USER, and pipe the password to --password-stdin." });
}

async function passwordFromStdin(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of openInput("-")) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > LONGEST_PASSWORD) throw misuse(`the password is longer than ${LONGEST_PASSWORD} bytes`);
  }
  return decodeText(bytes, "the password").replace(/(?<!\n)\n+$/, "");
}

async function completed(givenName: string | undefined, givenPassword: string | undefined): Promise<AuthConfig> {
  if ((!givenName || givenPassword === undefined) && !isTerminal(0))
    throw misuse("cannot perform an interactive login from a non TTY device");
  const username = (givenName || (await askLine("Username: "))).trim();
  if (!username) throw misuse("the user name is empty");
  const password = givenPassword ?? (await askLine("Password: ", { secret: true }));
  if (!password) throw misuse("the password is empty");
  return { username, password };
}

async function storedOnesWork(context: Context, serveraddress: string): Promise<boolean> {
  if (!(await hasCredentials(context, { serveraddress }))) return false;
  tell("Authenticating with existing credentials...");
  try {
    await checkAuth(context, { serveraddress });
    return true;
  } catch (error) {
    if (!hasCode(error, "WRONG_CREDENTIALS") || !isTerminal(0)) throw error;
    tell("Stored credentials invalid or expired");
    return false;
  }
}

export const command = defineCommand({
  summary: "Log in to a registry",
  usage: "[SERVER]",
  example: "login -u ada --password-stdin registry.example.com",
  args: [0, 1],
  flags: {
    password: { type: "string", short: "p", value: "PASSWORD", help: "The password or access token" },
    "password-stdin": { type: "boolean", help: "Read the password from stdin" },
    username: { type: "string", short: "u", value: "USER", help: "The user name" },
  },
  async run({ password: given, "password-stdin": isPiped, username }, [server], context) {
    const serveraddress = parseServer(server);
    if (isPiped && given) throw misuse("conflicting options: cannot specify both --password and --password-stdin");
    if (isPiped && !username) throw misuse("the --password-stdin option requires --username to be set");
    if (given) warn("Using --password via the CLI is insecure. Use --password-stdin.");
    if (username || given || !(await storedOnesWork(context, serveraddress))) {
      const credentials = await completed(username, isPiped ? await passwordFromStdin() : given);
      await login(context, { ...credentials, serveraddress });
    }
    print("Login Succeeded");
  },
});
