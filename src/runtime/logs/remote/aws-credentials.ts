// From the environment or the shared credentials file, and from nowhere else: no metadata address is ever asked.

import { join } from "node:path";
import { CubbyError } from "../../../base/errors.ts";
import { existsSync } from "../../../base/fs.ts";
import { readTextFile } from "../../../base/text.ts";
import { caller } from "../../../sys/caller.ts";

export interface AwsCredentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** Reads one section of an INI file. The names come in upper case, which makes them those of the variables. */
function profileIn(text: string, profile: string): Record<string, string> {
  const values: Record<string, string> = {};
  let section: string | undefined;
  for (const line of text.split("\n").map((line) => line.trim())) {
    section = /^\[([^\]]*)\]/.exec(line)?.[1]?.trim() ?? section;
    const [, name, value] = /^(\w+)\s*=\s*["']?([^\s"']+)/.exec(line) ?? [];
    if (section === profile && name && value) values[name.toUpperCase()] = value;
  }
  return values;
}

function credentialsIn(values: Record<string, string | undefined>): AwsCredentials | undefined {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_SESSION_TOKEN } = values;
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken: AWS_SESSION_TOKEN } : undefined;
}

/** The file is read each time, so that renewed keys are picked up. */
export function awsCredentials(): AwsCredentials {
  const path = process.env.AWS_SHARED_CREDENTIALS_FILE || join(caller().home, ".aws/credentials");
  const profile = process.env.AWS_PROFILE || "default";
  const found =
    credentialsIn(process.env) ??
    (existsSync(path) ? credentialsIn(profileIn(readTextFile(path, "credentials file"), profile)) : undefined);
  if (found) return found;
  throw new CubbyError(
    "NO_CREDENTIALS",
    `no credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or under [${profile}] in ${path}`,
  );
}
