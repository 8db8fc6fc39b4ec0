// SLSA provenance, with the fields that BuildKit gives it.
import { posix } from "node:path";
import type { Descriptor } from "../../image/oci.ts";
import { formatPlatform, hostPlatform } from "../../image/platform.ts";
import { baseOf, type ImageNode, type Step, stepsUpTo } from "../graph.ts";
import type { ProvenanceOptions } from "../options.ts";
import { isWebAddress } from "../remote/address.ts";
import type { Session } from "../session.ts";
import { Definition } from "./definition.ts";
import { contextSource, imageSource, type Material, type Source } from "./materials.ts";
import { redactAll, redactedBase64 } from "./redact.ts";
import { describeRequest } from "./request.ts";
import type { Attestation } from "./statements.ts";

const BUILDKIT = "https://mobyproject.org/buildkit@v1";
const BUILD_TYPE = "https://github.com/moby/buildkit/blob/master/docs/attestations/slsa-definitions.md";

/** What all the platforms of a build have in common. */
export interface Invocation {
  id: string;
  startedOn: string;
  finishedOn: string;
  dockerfile: { name: string; text: string };
  vcs: object | undefined;
}

interface Facts extends Invocation, ProvenanceOptions {
  context: Material | undefined;
  path: string;
  platform: string;
  request: object;
  materials: Material[] | undefined;
  buildConfig: object | undefined;
  details: object;
  complete: { request: boolean; resolvedDependencies: boolean };
  hermetic: true | undefined;
}

function version1(facts: Facts): object {
  const { id, startedOn, finishedOn, context, path, request, buildConfig } = facts;
  return {
    buildDefinition: {
      buildType: BUILD_TYPE,
      resolvedDependencies: facts.materials,
      externalParameters: { configSource: { ...context, path }, request },
      internalParameters: { buildConfig, builderPlatform: facts.platform },
    },
    runDetails: {
      builder: { id: facts.builderId },
      metadata: {
        ...{ invocationId: id, startedOn, finishedOn },
        buildkit_metadata: facts.details,
        buildkit_hermetic: facts.hermetic,
        buildkit_completeness: facts.complete,
        buildkit_reproducible: facts.reproducible || undefined,
      },
    },
  };
}

function version02(facts: Facts): object {
  const { context, path, request, platform, complete } = facts;
  return {
    builder: { id: facts.builderId },
    buildType: BUILDKIT,
    materials: facts.materials,
    invocation: { configSource: { ...context, entryPoint: path }, parameters: request, environment: { platform } },
    buildConfig: facts.buildConfig,
    metadata: {
      buildInvocationID: facts.id,
      buildStartedOn: facts.startedOn,
      buildFinishedOn: facts.finishedOn,
      completeness: { parameters: complete.request, environment: true, materials: complete.resolvedDependencies },
      reproducible: facts.reproducible,
      [`${BUILDKIT}#metadata`]: facts.details,
      [`${BUILDKIT}#hermetic`]: facts.hermetic,
    },
  };
}

/** Where the Dockerfile came from. A relative path in a remote context is a file of that context. */
function dockerfileSource(session: Session, context: Source): { source: Source; path?: string } {
  const { dockerfile } = session.options;
  const isText = typeof dockerfile === "string";
  if (isText && isWebAddress(dockerfile)) return { source: contextSource(session, { name: "", input: dockerfile }) };
  if (context.material && (dockerfile === undefined || (isText && !posix.isAbsolute(dockerfile))))
    return { source: context, path: dockerfile };
  return { source: { identifier: "local://dockerfile", local: "dockerfile" } };
}

/** It is completed for each output, whose `layers` may be compressed in its own way. */
export function provenanceOf(
  session: Session,
  options: ProvenanceOptions,
  invocation: Invocation,
  { top, scan }: { top: ImageNode | Step; scan: Step | undefined },
): (layers?: Descriptor[]) => Attestation {
  const { isFull, version } = options;
  const { name: filename, text } = invocation.dockerfile;
  const [definition, steps] = [new Definition(session, top), stepsUpTo(top)];
  const context = contextSource(session, { name: "context", input: session.options.context });
  const { source, path = filename } = dockerfileSource(session, context);
  const sources = [...definition.sources, source, context.material && context, scan && imageSource(baseOf(scan))];
  const materials = new Map(sources.flatMap((one) => (one?.material ? [[one.material.uri, one.material]] : [])));
  const locals = [...new Set(sources.flatMap((one) => one?.local ?? []))];
  const { request, isComplete } = describeRequest(session.options, steps, locals, isFull);
  const isResolved = locals.length === 0 && materials.values().every(({ digest }) => digest);
  const isOffline = ({ operation }: Step): boolean =>
    operation.kind !== "run" || (operation.network ?? session.options.run.network) === "none";
  const infos = [{ filename, language: "Dockerfile", data: redactedBase64(text) }];
  return (layers) => {
    const facts: Facts = {
      ...{ ...invocation, ...options, context: context.material, path, request },
      platform: formatPlatform(hostPlatform()),
      materials: materials.size > 0 ? [...materials.values()] : undefined,
      buildConfig: isFull ? { llbDefinition: definition.steps } : undefined,
      details: {
        vcs: invocation.vcs,
        source: isFull ? { locations: definition.locations, infos } : undefined,
        layers: isFull && layers ? definition.layersBySteps(layers) : undefined,
      },
      complete: { request: isComplete, resolvedDependencies: isResolved },
      hermetic: (isResolved && steps.every(isOffline)) || undefined,
    };
    return {
      fileName: options.inlineOnly ? undefined : options.fileName,
      predicateType: `https://slsa.dev/provenance/${version}`,
      predicate: redactAll(version === "v1" ? version1(facts) : version02(facts)),
    };
  };
}
