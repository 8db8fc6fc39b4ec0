// The graph of a build. Each node stands for a tree of files.

import type { Image, Layer } from "../image/images.ts";
import type { ImageConfig, Platform } from "../image/oci.ts";
import type { SourceTree } from "./files/listing.ts";
import type { Operation } from "./operations.ts";
import type { Input } from "./options.ts";
import type { Location } from "./syntax/location.ts";

export interface ImageNode {
  kind: "image";
  layers: Layer[];
  /** Absent for scratch. */
  config?: ImageConfig;
  /** `name` is an image's, or else that of the context which it stands for. */
  origin?: { name: string; image: Image; isContext: boolean };
}

export interface DirectoryNode {
  kind: "directory";
  tree: SourceTree;
  /** "context" for the main one. */
  name: string;
  input: Input;
}

/** One layer on top of its parent. */
export interface Step {
  kind: "step";
  parent: ImageNode | Step;
  operation: Operation;
  /** By the names in the operation. */
  inputs: Map<string, GraphNode>;
  platform: Platform;
  /** Its stage is to be built without the cache. */
  noCache: boolean;
  title: string;
  location: Location;
}

export type GraphNode = ImageNode | DirectoryNode | Step;

export const SCRATCH: ImageNode = { kind: "image", layers: [] };

/** A layer that a step made, and when. */
export interface BuiltLayer extends Layer {
  created: string;
}

export function baseOf(node: ImageNode | Step): ImageNode {
  let below = node;
  while (below.kind === "step") below = below.parent;
  return below;
}

export function dependenciesOf({ parent, inputs }: Step): GraphNode[] {
  return [parent, ...inputs.values()];
}

/** The steps that `top` needs and itself, each after those that it needs. */
export function stepsUpTo(top: GraphNode, needs = dependenciesOf): Step[] {
  const ordered = new Set<Step>();
  const pending = [top];
  for (let node = pending.at(-1); node; node = pending.at(-1)) {
    const first = node.kind === "step" && needs(node).find((other) => other.kind === "step" && !ordered.has(other));
    if (first) pending.push(first);
    else if (pending.pop() && node.kind === "step") ordered.add(node);
  }
  return [...ordered];
}
