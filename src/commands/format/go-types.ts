// Docker runs templates on Go structs, whose types JSON does not show. This gives them back.
import { Duration } from "../../base/template/duration.ts";
import { asNil, GoMap, Struct, type Value } from "../../base/template/values.ts";

function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

const NIL_LIST = asNil<Value[]>([]);

/** The fields that are maps, each with what `index` gives for a missing key. */
const MAPS = new Map<string, Value>([
  ...words("Labels Annotations Options DriverOpts Sysctls Tmpfs StorageOpt Attributes Data Details").map(
    (name): [string, Value] => [name, ""],
  ),
  ...words("ExposedPorts Volumes Networks Containers Runtimes IndexConfigs").map((name): [string, Value] => [
    name,
    null,
  ]),
  ["Ports", NIL_LIST],
  ["PortBindings", NIL_LIST],
  ["LogConfig.Config", ""],
]);

const LISTS = new Set(
  words(`Aliases Args Binds CapAdd CapDrop Cmd DeviceCgroupRules DeviceRequests Devices Dns DNSNames DnsOptions DnsSearch
    Entrypoint Env ExecIDs ExtraHosts GroupAdd Layers Links Log MaskedPaths Mounts OnBuild ReadonlyPaths RepoDigests
    RepoTags SecondaryIPAddresses SecondaryIPv6Addresses SecurityOpt Shell Test Ulimits VolumesFrom Warnings
    BlkioWeightDevice BlkioDeviceReadBps BlkioDeviceWriteBps BlkioDeviceReadIOps BlkioDeviceWriteIOps IPAM.Config
    ServerErrors ClientErrors DefaultAddressPools GenericResources RemoteManagers Authorization`),
);

function zeroes(zero: unknown, names: string): Record<string, unknown> {
  return Object.fromEntries(words(names).map((name) => [name, zero]));
}

/** Fields that JSON leaves out when they are empty, by the field that holds their struct. */
const OMITTED: Record<string, Record<string, unknown>> = {
  "": {
    ...zeroes(null, "SizeRw SizeRootFs UsageData DefaultAddressPools FirewallBackend Containerd"),
    ...zeroes(null, "ServerErrors ClientErrors"),
    ...zeroes("", "Variant OsVersion Author Comment Parent ProductLicense"),
  },
  Swarm: { ...zeroes(0, "Nodes Managers"), ...zeroes(null, "Cluster Warnings") },
  State: { Health: null },
  Config: {
    ...zeroes(null, "Cmd Entrypoint Env ExposedPorts Healthcheck Labels OnBuild Shell StopTimeout Volumes"),
    ...zeroes("", "MacAddress StopSignal User WorkingDir Subnet IPRange Gateway Hostname Domainname Image"),
    ...zeroes(false, "ArgsEscaped NetworkDisabled AttachStdin AttachStdout AttachStderr Tty OpenStdin StdinOnce"),
  },
  Healthcheck: { Test: null, ...zeroes(0, "Interval Timeout StartPeriod StartInterval Retries") },
  HostConfig: { ...zeroes(null, "Annotations Init Mounts StorageOpt Sysctls Tmpfs"), Runtime: "" },
  Mounts: { ...zeroes("", "Name Source Driver"), ReadOnly: false },
};

/** "HostIp" is HostIP in Go, and "timeNano" is TimeNano. */
function goName(key: string): string {
  return key
    .replace(/^./, (first) => first.toUpperCase())
    .replace(/Id|Ip|Dns|Cpu|Api|Https?/g, (word) => word.toUpperCase());
}

export class JsonStruct extends Struct {
  readonly type: string;
  readonly #data: Record<string, unknown>;
  readonly #holder: string;

  constructor(data: object, holder = "") {
    super();
    this.#data = data as Record<string, unknown>;
    this.#holder = holder;
    this.type = holder || "object";
  }

  field(name: string): Value {
    const key = Object.hasOwn(this.#data, name) ? name : Object.keys(this.#data).find((key) => goName(key) === name);
    const value = key === undefined ? undefined : this.#data[key];
    if (key !== undefined && value !== undefined) return typed(value, key, this.#holder);
    const omitted = OMITTED[this.#holder] ?? {};
    return Object.hasOwn(omitted, name) ? typed(omitted[name], name, this.#holder) : undefined;
  }

  entries(): [string, Value][] {
    return Object.entries(this.#data)
      .filter(([, value]) => value !== undefined && typeof value !== "function")
      .map(([key, value]) => [key, typed(value, key, this.#holder)]);
  }
}

function scalar(value: unknown): Value {
  return typeof value === "number" && Number.isInteger(value) ? BigInt(value) : (value as Value);
}

function mapOf(data: object, convert: (item: unknown) => Value, zero?: Value): GoMap {
  const entries = Object.entries(data).filter(([, item]) => item !== undefined);
  return new GoMap(
    entries.map(([key, item]) => [key, convert(item)]),
    zero,
  );
}

/** Plain data with Docker's types. `name` is the field that holds it, and `holder` the one above that. */
export function typed(value: unknown, name = "", holder = ""): Value {
  if (holder === "Healthcheck" && name !== "Retries" && typeof value === "number") return new Duration(BigInt(value));
  if (typeof value !== "object") return scalar(value);
  if (Array.isArray(value)) return value.map((item) => typed(item, name));
  const path = `${holder}.${name}`;
  const zero = MAPS.get(MAPS.has(path) ? path : name);
  if (value !== null) {
    return zero === undefined
      ? new JsonStruct(value, name)
      : mapOf(value, (item) => (item === null ? zero : typed(item, "entry")), zero);
  }
  if (zero !== undefined) return asNil(new GoMap([], zero));
  return LISTS.has(name) || LISTS.has(path) ? NIL_LIST : null;
}

/** Plain data as Go decodes JSON that it knows nothing about: every object is a map. */
export function untyped(value: unknown): Value {
  if (Array.isArray(value)) return value.map(untyped);
  return typeof value === "object" && value !== null ? mapOf(value, untyped) : scalar(value);
}
