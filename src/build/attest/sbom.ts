// BuildKit's protocol for scanners. A scan is a step of the build, so it is confined and cached like a RUN.
import { CubbyError, unlessMissing } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";
import type { Layer } from "../../image/images.ts";
import { isObject, parseJson } from "../../image/json.ts";
import { chainIds } from "../../image/layers/locations.ts";
import { pin } from "../../image/lease.ts";
import { DEFAULT_PATH } from "../../image/oci.ts";
import { formatPlatform, hostPlatform } from "../../image/platform.ts";
import { viewLayers } from "../../sandbox/rootfs/index.ts";
import { scoped } from "../../sys/descriptors.ts";
import { listDirectory } from "../../sys/files.ts";
import type { GraphNode, ImageNode, Step } from "../graph.ts";
import type { RunMount } from "../operations.ts";
import type { SbomOptions } from "../options.ts";
import type { PlannedStage } from "../planned-stage.ts";
import type { Session } from "../session.ts";
import type { Sources } from "../sources.ts";
import { nameOf } from "../stages.ts";
import { shown } from "../syntax/location.ts";
import type { Attestation } from "./statements.ts";

const SPDX = "https://spdx.dev/Document";
const [CORE, EXTRAS, DESTINATION] = ["/run/src/core/sbom", "/run/src/extras", "/run/out"];
const CORE_FILE = "sbom.spdx.json";
const LARGEST_STATEMENT = 80 << 20;

function unusable(generator: string, fault: string): CubbyError {
  return new CubbyError("SBOM_FAILED", `cannot make the SBOM: the scanner ${generator} ${fault}`, {
    hint: "Name an image that follows BuildKit's scanner protocol with --sbom generator=IMAGE.",
  });
}

/** The argument is a truth value or a list of stages, and counts only where an ARG declares it. */
function isAskedIn({ draft, stage }: PlannedStage, argument: string): boolean {
  const value = draft.declared.get(argument) ?? draft.args.globals.get(argument) ?? "";
  return truthOf(value) ?? value.toLowerCase().split(",").includes(nameOf(stage));
}

/** By mount point. */
function treesToScan(target: PlannedStage, sources: Sources): Map<string, GraphNode> {
  const trees = new Map<string, GraphNode>([[CORE, target.top]]);
  if (isAskedIn(target, "BUILDKIT_SBOM_SCAN_CONTEXT")) trees.set(`${EXTRAS}/sbom-context`, sources.main);
  for (const other of target.peers) {
    if (other !== target && isAskedIn(other, "BUILDKIT_SBOM_SCAN_STAGE"))
      trees.set(`${EXTRAS}/sbom-${nameOf(other.stage)}`, other.top);
  }
  return trees;
}

export async function planScan(options: SbomOptions, sources: Sources, target: PlannedStage): Promise<Step> {
  const { generator, parameters } = options;
  const platform = hostPlatform();
  const scanner = (await sources.image(generator, platform, `loading the SBOM scanner ${generator}`)) as ImageNode;
  const { Entrypoint, Cmd, Env, WorkingDir } = scanner.config?.config ?? {};
  const argv = [...(Entrypoint ?? []), ...(Cmd ?? [])];
  if (argv.length === 0) throw unusable(generator, "has no command");
  const inputs = treesToScan(target, sources);
  const variables = [...parameters, ["DESTINATION", `${DESTINATION}/`], ["SOURCE", CORE]];
  if (inputs.size > 1) variables.push(["SOURCE_EXTRAS", EXTRAS]);
  const env = [`PATH=${DEFAULT_PATH}`, ...(Env ?? []), ...variables.map((pair) => `BUILDKIT_SCAN_${pair.join("=")}`)];
  const mounts: RunMount[] = [{ type: "tmpfs", target: "/tmp" }];
  for (const from of inputs.keys()) mounts.push({ type: "bind", from, source: "/", target: from, writable: false });
  const label = `[${formatPlatform(target.platform)}]`;
  const { location } = target.stage.from;
  const prepared: Step = {
    ...{ kind: "step", parent: scanner, inputs: new Map(), platform, location, noCache: false },
    operation: { kind: "mkdir", path: DESTINATION, user: "" },
    title: "preparing the SBOM scanner",
  };
  return {
    ...{ kind: "step", parent: prepared, inputs, platform, location, noCache: target.noCache },
    operation: { kind: "run", argv, env, cwd: WorkingDir || "/", user: "", mounts },
    title: `${label} generating sbom using ${generator}`,
  };
}

/** `layers` are the scanner's after its scan. The SBOM of the result comes first, where readers expect it. */
export async function readScan(session: Session, { generator }: SbomOptions, layers: Layer[]): Promise<Attestation[]> {
  await pin(session.context, ...chainIds(layers));
  using root = await viewLayers(layers, session.usedCopies);
  using directory = unlessMissing(() => scoped(root.openDirectory(DESTINATION)));
  const names = directory ? listDirectory(directory.fd) : [];
  if (names.length === 0) throw unusable(generator, "wrote nothing to $BUILDKIT_SCAN_DESTINATION");
  names.sort((one, other) => Number(other === CORE_FILE) - Number(one === CORE_FILE));
  return names.map((fileName) => {
    const statement = parseJson(root.readFile(`${DESTINATION}/${fileName}`, LARGEST_STATEMENT) ?? "");
    if (!isObject(statement) || statement.predicateType !== SPDX || !isObject(statement.predicate))
      throw unusable(generator, `wrote ${shown(fileName)}, which is no in-toto statement of the type ${SPDX}`);
    const subject = Array.isArray(statement.subject) && statement.subject.length > 0 ? statement.subject : undefined;
    return { fileName, predicateType: SPDX, predicate: statement.predicate, subject };
  });
}
