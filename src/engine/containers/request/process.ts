import { withoutZeros } from "../../../base/shape.ts";
import { badValue } from "../../../base/values.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import { checkEnvironment, checkUser, checkWorkdir } from "../../syntax/process.ts";
import type { Given } from "./shapes.ts";

const LONGEST_HOST_NAME = 64;

function checkHostName(flag: string, name = ""): string {
  if (Buffer.byteLength(name) <= LONGEST_HOST_NAME && !/[\s\p{Cc}]/u.test(name)) return name;
  throw badValue(flag, name, `Give at most ${LONGEST_HOST_NAME} characters, with no spaces.`);
}

export function applyProcess(given: Given, { config, hostConfig }: ContainerRequest): void {
  const { Cmd = [], Entrypoint, OnBuild, Shell, ArgsEscaped } = given.config;
  for (const name of ["AttachStdin", "AttachStdout", "AttachStderr", "OpenStdin", "StdinOnce", "Tty"] as const)
    config[name] = given.config[name] ?? false;
  config.Cmd = Cmd;
  config.Env = checkEnvironment(given.config.Env);
  config.User = checkUser(given.config.User);
  config.WorkingDir = checkWorkdir(given.config.WorkingDir);
  config.Hostname = checkHostName("--hostname", given.config.Hostname);
  config.Domainname = checkHostName("--domainname", given.config.Domainname);
  if (Entrypoint) config.Entrypoint = Entrypoint;
  Object.assign(config, withoutZeros({ OnBuild, Shell, ArgsEscaped }));
  const { GroupAdd, Init, ConsoleSize: [rows = 0, columns = 0] = [] } = given.hostConfig;
  if (GroupAdd?.length) hostConfig.GroupAdd = GroupAdd;
  hostConfig.Init = Init;
  if ([rows, columns].some((count) => count < 0 || count > 0xffff))
    throw badValue("ConsoleSize", `${rows},${columns}`, "Give rows and columns from 0 to 65535.");
  if (rows || columns) hostConfig.ConsoleSize = [rows, columns];
}
