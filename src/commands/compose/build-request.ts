// From a service's `build` to the request of the operation.

import { resolve } from "node:path";
import { toBytes } from "../../base/bytes.ts";
import { warn } from "../../base/diagnostics.ts";
import type { Secret } from "../../build/options.ts";
import { isRemote } from "../../build/remote/address.ts";
import { warnOfKey } from "../../compose/checks.ts";
import { platformOf } from "../../compose/images.ts";
import { LABEL, projectLabels } from "../../compose/labels.ts";
import { imageName } from "../../compose/model/names.ts";
import type { Build, Project, Service } from "../../compose/model/types.ts";
import { checkFileObject } from "../../compose/request/files.ts";
import { ulimitList } from "../../compose/request/limits.ts";
import { hostList } from "../../compose/request/network.ts";
import type { Session } from "../../compose/session.ts";
import { attestShorthands } from "../../engine/build/attestations.ts";
import type { BuildRequest } from "../../engine/build/request.ts";
import { proxyVariables } from "../../engine/client/config.ts";
import { cacheFields } from "../builder/cache-flags.ts";

/** What the command line adds to every build. */
export interface BuildSettings {
  args?: Record<string, string | undefined>;
  noCache?: boolean;
  pull?: boolean;
  ssh?: Record<string, string[]>;
  provenance?: string;
  sbom?: string;
  quiet?: boolean;
  /** Those of `build.platforms`, and not only the one that is to run. */
  allPlatforms?: boolean;
}

function warnOfNoOpKeys(project: Project, name: string, build: Build): void {
  const reasons = {
    isolation: (build.isolation ?? "default") !== "default" && "it is for Windows",
    privileged: build.privileged && "steps always have the default confinement",
    entitlements: build.entitlements?.some((one) => one !== "network.host") && "only network.host can be granted",
  };
  for (const [key, reason] of Object.entries(reasons))
    if (reason) warnOfKey(project, ["services", name, "build", key], reason);
}

function secretsOf(project: Project, { secrets = [] }: Build): Record<string, Secret> {
  return Object.fromEntries(
    secrets.map(({ source, target = source }) => {
      const { file, environment, content = "" } = project.secrets[source] ?? {};
      // As in Compose, a variable that is not set gives an empty secret.
      if (!environment) checkFileObject(project, "secrets", source);
      return [target, file ? { file } : { value: content }];
    }),
  );
}

async function* bytesOf(text: string): AsyncGenerator<Buffer> {
  yield toBytes(text);
}

function dockerfileOf({ context, dockerfile = "Dockerfile", dockerfile_inline }: Build): BuildRequest["dockerfile"] {
  if (dockerfile_inline !== undefined) return bytesOf(dockerfile_inline);
  if (dockerfile === "Dockerfile") return undefined; // which also finds a Containerfile
  return isRemote(context) || isRemote(dockerfile) ? dockerfile : resolve(context, dockerfile);
}

/** The service that an additional context names, if it does. */
export function contextService({ services, disabledServices }: Project, context: string): Service | undefined {
  const name = /^service:(.*)/.exec(context)?.[1] ?? "";
  return services[name] ?? disabledServices[name];
}

/** It lacks the additional contexts that name services. */
export function buildRequest(session: Session, service: Service, settings: BuildSettings): BuildRequest {
  const { project, separator } = session;
  const build = service.build as Build;
  warnOfNoOpKeys(project, service.name, build);
  const given = { SOURCE_DATE_EPOCH: null, ...Object.fromEntries(proxyVariables()), ...build.args, ...settings.args };
  const args = Object.entries(given).map(([name, value]) => [name, value ?? project.environment[name]]);
  const contexts = Object.entries(build.additional_contexts ?? {}).filter(([, text]) => !contextService(project, text));
  const cacheFlags = {
    "no-cache": settings.noCache || build.no_cache,
    "no-cache-filter": build.no_cache_filter ?? [],
    "cache-from": build.cache_from ?? [],
    "cache-to": build.cache_to ?? [],
  };
  const platform = platformOf(session, service);
  return {
    context: build.context,
    dockerfile: dockerfileOf(build),
    namedContexts: Object.fromEntries(contexts),
    buildArgs: Object.fromEntries(args.filter(([, value]) => value !== undefined)),
    target: build.target,
    platforms: (settings.allPlatforms && build.platforms) || (platform ? [platform] : []),
    attest: attestShorthands({
      provenance: settings.provenance || build.provenance,
      sbom: settings.sbom || build.sbom,
    }),
    labels: { ...build.labels, ...projectLabels(project.name), [LABEL.service]: service.name },
    tags: [imageName(project, service, separator), ...(build.tags ?? [])],
    pull: settings.pull || build.pull,
    ...cacheFields(cacheFlags, warn),
    networkMode: build.network,
    extraHosts: hostList(build.extra_hosts),
    shmSize: build.shm_size,
    ulimits: ulimitList(build.ulimits),
    secrets: secretsOf(project, build),
    ssh: { ...Object.fromEntries((build.ssh ?? []).map(({ id, path }) => [id, path ? [path] : []])), ...settings.ssh },
  };
}
