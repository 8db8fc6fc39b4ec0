import { CubbyError, tolerate } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { badValue } from "../../base/values.ts";
import { descendsFrom } from "../../image/ancestry.ts";
import { requireImageSet } from "../../image/image-sets.ts";
import { readImage } from "../../image/images.ts";
import { findNetwork } from "../../net/networks.ts";
import type { Container } from "../../runtime/records/containers.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { endpointsOf } from "../../runtime/records/network-status.ts";
import type { ContainerState } from "../../runtime/records/state.ts";
import { compileFilters, type Filters, hasLabel, parseBooleanFilter, patternFilterFor } from "../filters.ts";
import { parsePorts } from "../syntax/ports.ts";
import { portsOf } from "./port.ts";

export interface Row {
  container: Container;
  state: ContainerState;
}

type Test = (row: Row) => boolean;

const STATUSES = ["created", "restarting", "running", "removing", "paused", "exited", "dead"];
const HEALTHS = ["starting", "healthy", "unhealthy", "none"];

function oneOf(key: string, value: string, choices: string[]): string {
  if (choices.includes(value)) return value;
  throw new CubbyError("BAD_FILTER", `invalid filter '${key}=${value}'`, {
    hint: `Give one of ${choices.join(", ")}.`,
  });
}

/** "publish" is about the host's port, and "expose" about the container's. */
function portFilter(kind: "publish" | "expose", value: string): Test {
  const { first, last, protocol } = parsePorts(value, `--filter ${kind}`);
  return ({ container, state }) =>
    portsOf(container, state).some(({ Type, PrivatePort, PublicPort = 0 }) => {
      const port = kind === "expose" ? PrivatePort : PublicPort;
      return Type === protocol && port >= first && port <= last;
    });
}

const TESTS: Record<string, (value: string) => Test> = {
  label: (value) => (row) => hasLabel(row.container.config.Labels, value),
  status(value) {
    oneOf("status", value, STATUSES);
    return ({ state }) => state.status === value;
  },
  exited(value) {
    if (!/^[+-]?\d+$/.test(value))
      throw badValue("--filter", `exited=${value}`, "Give a whole number.", `invalid filter 'exited=${value}'`);
    const code = Number(value);
    return ({ state }) => state.status === "exited" && state.exitCode === code;
  },
  health(value) {
    oneOf("health", value, HEALTHS);
    return ({ state }) => (state.health?.Status ?? "none") === value;
  },
  ancestor(value) {
    const ancestors = tolerate(["BAD_REFERENCE", "NO_SUCH_IMAGE"], () => requireImageSet(value).images) ?? [];
    const descends = memoize((id: Container["imageId"]) => {
      const image = readImage(id);
      return image !== undefined && ancestors.some((ancestor) => descendsFrom(image, ancestor.image));
    });
    return ({ container }) => descends(container.imageId);
  },
  before(value) {
    const { created } = requireContainer(value);
    return ({ container }) => container.created < created;
  },
  since(value) {
    const { created } = requireContainer(value);
    return ({ container }) => container.created > created;
  },
  volume: (value) => (row) =>
    row.container.mounts.some(({ Name, Source, Target }) => [Name, Source, Target].includes(value)),
  network(value) {
    const name = findNetwork(value)?.name ?? value;
    return ({ container }) => endpointsOf(container).some(({ network }) => network === name);
  },
  publish: (value) => portFilter("publish", value),
  expose: (value) => portFilter("expose", value),
  "is-task": (value) => () => !parseBooleanFilter("is-task", value),
};

export async function containerFilter(filters: Filters): Promise<Test> {
  const patternFilter = await patternFilterFor(filters);
  return compileFilters<Row>(filters, {
    ...TESTS,
    id(value) {
      const matches = /^[0-9a-f]+$/.test(value) ? (id: string) => id.startsWith(value) : patternFilter(value);
      return ({ container }) => matches(container.id);
    },
    name(value) {
      const matches = patternFilter(value);
      return ({ container }) => matches(container.name) || matches(`/${container.name}`);
    },
  });
}
