// The graph of a build in the terms of BuildKit's LLB, which is how provenance lists steps.
import type { Descriptor } from "../../image/oci.ts";
import { baseOf, type GraphNode, type ImageNode, type Step, stepsUpTo } from "../graph.ts";
import type { CopyOperation, RunMount, RunOperation } from "../operations.ts";
import type { Session } from "../session.ts";
import { contextSource, imageSource, remoteSource, type Source } from "./materials.ts";
import { redactedBase64 } from "./redact.ts";

const NO_INPUT = -1;
const MOUNT_TYPES = { bind: undefined, script: undefined, secret: 1, ssh: 2, cache: 3, tmpfs: 4 };
const NETWORKS: Record<string, number> = { host: 1, none: 2 };
const SHARING = { shared: undefined, private: 1, locked: 2 };

/** Adds an input to the step at hand, and gives its index. */
type Use = (from: GraphNode | Source | undefined) => number;

function mountOf(mount: RunMount, step: Step, use: Use): object {
  const common = { input: NO_INPUT, dest: mount.target, output: NO_INPUT, mountType: MOUNT_TYPES[mount.type] };
  if (mount.type === "tmpfs" || mount.type === "script") return common;
  if (mount.type === "secret" || mount.type === "ssh") {
    const { id: ID, uid, gid, mode, required } = mount;
    return { ...common, [mount.type === "ssh" ? "SSHOpt" : "secretOpt"]: { ID, uid, gid, mode, optional: !required } };
  }
  const input = use(mount.from === undefined ? undefined : step.inputs.get(mount.from));
  const cacheOpt = mount.type === "cache" ? { ID: mount.id, sharing: SHARING[mount.sharing] } : undefined;
  return { ...common, input, selector: mount.source, readonly: !mount.writable, cacheOpt };
}

export class Definition {
  readonly steps: object[] = [];
  readonly sources: Source[] = [];
  /** By step: its lines in the Dockerfile. */
  readonly locations: Record<string, object> = {};
  readonly #session: Session;
  readonly #top: ImageNode | Step;
  readonly #outputs = new Map<GraphNode | string, string>();

  constructor(session: Session, top: ImageNode | Step) {
    this.#session = session;
    this.#top = top;
    for (const step of stepsUpTo(top)) this.#addStep(step);
    const result = this.#outputOf(top);
    this.#add({ Op: null }, result ? [result] : []);
  }

  /** For the steps that the image is made of, the layers up to each. */
  layersBySteps(layers: Descriptor[]): Record<string, Descriptor[][]> {
    const base = baseOf(this.#top);
    const nodes = [base, ...stepsUpTo(this.#top, ({ parent }) => [parent])];
    const pairs = nodes.map((node, index) => [this.#outputOf(node), [layers.slice(0, base.layers.length + index)]]);
    return Object.fromEntries(pairs.filter(([output]) => output));
  }

  #add(op: object, inputs: string[]): string {
    const id = `step${this.steps.length}`;
    this.steps.push({ id, op, inputs: inputs.length > 0 ? inputs : undefined });
    return id;
  }

  #outputOf(from: GraphNode | Source): string | undefined {
    const key = "identifier" in from ? from.identifier : from;
    if (this.#outputs.has(key)) return this.#outputs.get(key);
    if ("identifier" in from) {
      this.sources.push(from);
      this.#outputs.set(key, `${this.#add({ Op: { source: { identifier: key } }, constraints: {} }, [])}:0`);
    } else if (from.kind !== "step") {
      const source = from.kind === "image" ? imageSource(from) : contextSource(this.#session, from);
      if (source) this.#outputs.set(key, this.#outputOf(source) as string);
    }
    return this.#outputs.get(key);
  }

  #exec(step: Step, { argv: args, env, cwd, user, network, mounts }: RunOperation, input: number, use: Use): object {
    return {
      meta: { args, env, cwd, user: user || undefined },
      mounts: [{ input, dest: "/", output: 0 }, ...mounts.map((mount) => mountOf(mount, step, use))],
      network: NETWORKS[network ?? this.#session.options.run.network],
    };
  }

  #copies(step: Step, { sources, from, destination: dest, exclude }: CopyOperation, use: Use): object[] {
    return sources.map((source) => {
      if (source.kind === "inline") {
        const path = dest.endsWith("/") ? dest + source.name : dest;
        return { secondaryInput: NO_INPUT, Action: { mkfile: { path, data: redactedBase64(source.content) } } };
      }
      const secondaryInput = use(source.kind === "path" ? step.inputs.get(from) : remoteSource(this.#session, source));
      const src = source.kind === "path" ? source.pattern : "/";
      return { secondaryInput, Action: { copy: { src, dest, excludePatterns: exclude[0] ? exclude : undefined } } };
    });
  }

  #operationOf(step: Step, inputs: string[]): object {
    const use: Use = (from) => {
      const output = from && this.#outputOf(from);
      if (output && !inputs.includes(output)) inputs.push(output);
      return output ? inputs.indexOf(output) : NO_INPUT;
    };
    const { operation } = step;
    const parent = use(step.parent);
    if (operation.kind === "run") return { exec: this.#exec(step, operation, parent, use) };
    const actions =
      operation.kind === "copy"
        ? this.#copies(step, operation, use)
        : [{ secondaryInput: NO_INPUT, Action: { mkdir: { path: operation.path, makeParents: true } } }];
    // The results of actions are numbered on from the inputs, and each works on that of the one before.
    const chained = actions.map((action, index) => ({
      input: index === 0 ? parent : inputs.length + index - 1,
      output: index === actions.length - 1 ? 0 : NO_INPUT,
      ...action,
    }));
    return { file: { actions: chained } };
  }

  #addStep(step: Step): void {
    const { architecture: Architecture, os: OS, variant: Variant } = step.platform;
    const inputs: string[] = [];
    const Op = this.#operationOf(step, inputs);
    const id = this.#add({ Op, platform: { Architecture, OS, Variant }, constraints: {} }, inputs);
    this.#outputs.set(step, `${id}:0`);
    const { file, first, last } = step.location;
    const ranges = [{ start: { line: first }, end: { line: last } }];
    this.locations[id] = file.name.startsWith("ONBUILD of ") ? {} : { locations: [{ ranges }] };
  }
}
