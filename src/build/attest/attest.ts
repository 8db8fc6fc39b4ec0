// The part of a build that makes its attestations.
import { timestamp } from "../../base/units.ts";
import { allEnded } from "../../image/concurrency.ts";
import { randomHex } from "../../sys/syscall.ts";
import { type BuiltLayer, baseOf, type Step } from "../graph.ts";
import type { AttestOptions } from "../options.ts";
import type { PlannedStage } from "../planned-stage.ts";
import type { Session } from "../session.ts";
import type { Sources } from "../sources.ts";
import { type Invocation, provenanceOf } from "./provenance.ts";
import { planScan, readScan } from "./sbom.ts";
import type { Attestations } from "./statements.ts";
import { describeCheckout } from "./vcs.ts";

export interface AttestationPlan {
  /** To be solved with the build's own steps. */
  scans: Step[];
  /** Takes the layers of each scan. The result is in the order of the stages. */
  finish(scanned: BuiltLayer[][]): Promise<Attestations[]>;
}

export async function planAttestations(
  session: Session,
  sources: Sources,
  stages: PlannedStage[],
  dockerfile: Invocation["dockerfile"],
): Promise<AttestationPlan> {
  const { provenance, sbom } = session.options.attest as AttestOptions;
  const scans = sbom ? await allEnded(stages.map((stage) => planScan(sbom, sources, stage))) : [];
  async function finish(scanned: BuiltLayer[][]): Promise<Attestations[]> {
    const vcs = provenance && (await describeCheckout(session));
    const invocation = { id: randomHex(12), startedOn: session.startedOn, finishedOn: timestamp(), dockerfile, vcs };
    const attest = async ({ top }: PlannedStage, index: number): Promise<Attestations> => {
      const scan = scans[index];
      const lists =
        sbom && scan ? await readScan(session, sbom, [...baseOf(scan).layers, ...(scanned[index] ?? [])]) : [];
      const record = provenance && provenanceOf(session, provenance, invocation, { top, scan });
      return (layers) => (record ? [...lists, record(layers)] : lists);
    };
    return allEnded(stages.map(attest));
  }
  return { scans, finish };
}
