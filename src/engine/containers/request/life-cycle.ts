import { isZero } from "../../../base/shape.ts";
import { checkKeys, conflict } from "../../../base/values.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import { checkName } from "../../../runtime/records/containers.ts";
import { parseSignal } from "../../../sys/signals.ts";
import { checkRestartPolicy } from "../../syntax/restart-policy.ts";
import type { Given } from "./shapes.ts";

export function applyLifeCycle(given: Given, request: ContainerRequest): void {
  const { config, hostConfig } = request;
  const { AutoRemove = false, RestartPolicy, ContainerIDFile, Annotations } = given.hostConfig;
  request.name = given.name && checkName(given.name);
  hostConfig.AutoRemove = AutoRemove;
  hostConfig.RestartPolicy = checkRestartPolicy(RestartPolicy);
  if (AutoRemove && hostConfig.RestartPolicy.Name !== "no") throw conflict("cannot specify both --restart and --rm");
  if (given.config.StopSignal) parseSignal(given.config.StopSignal);
  config.StopSignal = given.config.StopSignal;
  config.StopTimeout = given.config.StopTimeout;
  hostConfig.ContainerIDFile = ContainerIDFile; // only for `inspect`: the client writes the file
  config.Labels = checkKeys(given.config.Labels, "--label");
  if (!isZero(Annotations)) hostConfig.Annotations = checkKeys(Annotations, "--annotation");
}
