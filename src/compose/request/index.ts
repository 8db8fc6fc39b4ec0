// From a service to the request that creates one of its containers.
import { proxyVariables } from "../../engine/client/config.ts";
import type { CreateRequest } from "../../engine/containers/create.ts";
import { parseRestartPolicy } from "../../engine/syntax/restart-policy.ts";
import type { RestartPolicy } from "../../runtime/records/config.ts";
import type { ServiceContainer } from "../containers.ts";
import { platformOf } from "../images.ts";
import { formatDependencies, LABEL, projectLabels } from "../labels.ts";
import { serviceHash } from "../model/hash.ts";
import { imageName } from "../model/names.ts";
import type { Healthcheck, Service, Variables } from "../model/types.ts";
import type { Session } from "../session.ts";
import { configsHash } from "./files.ts";
import { limitFields } from "./limits.ts";
import { mountFields } from "./mounts.ts";
import { networkFields } from "./network.ts";
import { securityFields } from "./security.ts";

export interface Placement {
  name: string;
  /** The name by which the network knows it, if it is to be renamed. */
  finalName?: string;
  labels: Record<string, string>;
  /** The project's other containers, for `links`. */
  others: ServiceContainer[];
  /** Whether it answers to the service's name and aliases. */
  usesAliases: boolean;
  /** The volumes that it takes over from the container that it replaces, by target. */
  inherited?: ReadonlyMap<string, string>;
}

/** A name without a value unsets the image's variable. */
export function environmentList(variables: Variables = {}): string[] {
  return Object.entries(variables).map(([name, value]) => (value === null ? name : `${name}=${value}`));
}

function healthcheckOf(check: Healthcheck = {}): NonNullable<CreateRequest["config"]>["Healthcheck"] {
  return {
    Test: check.disable ? ["NONE"] : check.test,
    Interval: check.interval,
    Timeout: check.timeout,
    StartPeriod: check.start_period,
    StartInterval: check.start_interval,
    Retries: check.retries,
  };
}

function restartPolicyOf({ restart = "", deploy }: Service): RestartPolicy {
  if (!deploy?.restart_policy) return parseRestartPolicy(restart === "false" ? "no" : restart);
  const { condition = "no", max_attempts } = deploy.restart_policy;
  const name = { none: "no", any: "always" }[condition] ?? condition;
  return parseRestartPolicy(name === "on-failure" && max_attempts ? `${name}:${max_attempts}` : name);
}

function labelsOf({ project }: Session, service: Service): Record<string, string> {
  const configs = configsHash(project, service);
  return {
    ...service.labels,
    ...projectLabels(project.name),
    [LABEL.service]: service.name,
    [LABEL.hash]: serviceHash(service),
    [LABEL.dependencies]: formatDependencies(service),
    [LABEL.directory]: project.workingDirectory,
    [LABEL.files]: project.configFiles.join(),
    ...(project.envFiles.length > 0 && { [LABEL.envFiles]: project.envFiles.join() }),
    ...(configs && { [LABEL.configs]: configs }),
  };
}

/** `service` has had its references to other services resolved. */
export function containerRequest(session: Session, service: Service, placement: Placement): CreateRequest {
  const { project, separator } = session;
  const { stop_grace_period: grace, logging } = service;
  const network = networkFields(session, service, placement);
  return {
    name: placement.name,
    pull: "never",
    platform: platformOf(session, service),
    config: {
      Image: imageName(project, service, separator),
      Cmd: service.command,
      Entrypoint: service.entrypoint,
      Env: environmentList({ ...Object.fromEntries(proxyVariables()), ...service.environment }),
      User: service.user,
      WorkingDir: service.working_dir,
      Hostname: service.hostname,
      Domainname: service.domainname,
      Tty: service.tty,
      OpenStdin: service.stdin_open,
      AttachStdout: true,
      AttachStderr: true,
      StopSignal: service.stop_signal,
      StopTimeout: grace === undefined ? undefined : Math.trunc(grace / 1e9),
      Healthcheck: healthcheckOf(service.healthcheck),
      Labels: { ...labelsOf(session, service), ...placement.labels },
      ...network.config,
    },
    hostConfig: {
      Init: service.init,
      Annotations: service.annotations,
      RestartPolicy: restartPolicyOf(service),
      LogConfig: logging && { Type: logging.driver, Config: logging.options },
      ...network.hostConfig,
      ...mountFields(session, service, placement.inherited),
      ...limitFields(service),
      ...securityFields(project, service),
    },
    networkingConfig: network.networkingConfig,
  };
}
