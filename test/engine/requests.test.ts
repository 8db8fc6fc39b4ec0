// What only a caller other than the command line can ask for: JSON that no flag gives.
import * as assert from "uvu/assert";
import { withContext } from "../../src/base/context.ts";
import { warningsOf } from "../../src/base/diagnostics.ts";
import { createContainer } from "../../src/engine/containers/create.ts";
import { resolveRequest } from "../../src/engine/containers/request/resolve.ts";
import { updateContainer } from "../../src/engine/containers/update.ts";
import { createNetwork } from "../../src/engine/networks/create.ts";
import { createVolume } from "../../src/engine/volumes/create.ts";
import { withImageDefaults } from "../../src/runtime/container/image-defaults.ts";
import { suite } from "../support/suite.ts";

const test = suite({
  shared: async (ws) => {
    for (const name of ["front", "back"]) await ws.ok(["network", "create", name]);
    process.env.CUBBY_HOME = ws.store; // which this process only reads
  },
});

const stored = async (request) => JSON.parse(JSON.stringify(await resolveRequest(request)));

async function assertInvalid(operation, request, pattern) {
  const error = await withContext({}, (context) => operation(context, request)).catch((error) => error);
  assert.match(`${error.message}. ${error.hint}`, pattern);
  assert.is(error.kind, "invalid", error.message);
}

test("a body is refused for a wrong type or value, before the image is looked for", async () => {
  const mount = (fields) => ({ Mounts: [{ Target: "/m", ...fields }] });
  const cases = [
    [{ Env: "A=b" }, {}, /Config.Env: it must be a list/],
    [{ Cmd: ["a\0b"] }, {}, /Config.Cmd\[0\].*NUL/],
    [{ Labels: { a: 1 } }, {}, /Config.Labels\["a"\]: it must be a string/],
    [{ Env: ["=b"] }, {}, /NAME=VALUE/],
    [{ Hostname: "a\nb" }, {}, /no spaces/],
    [{ ExposedPorts: { "1-65535/tcp": {} } }, {}, /each port/],
    [{ Healthcheck: { Interval: 5 } }, {}, /less than 1ms/],
    [{ Healthcheck: { Test: ["true"] } }, {}, /CMD-SHELL/],
    [{}, [], /HostConfig: it must be an object/],
    [{}, { Memory: "1g" }, /HostConfig.Memory: it must be a whole number/],
    [{}, { Memory: -5 }, /--memory/],
    [{}, { BlkioWeight: 5 }, /from 10 to 1000/],
    [{}, { OomScoreAdj: 1001 }, /to 1000/],
    [{}, { RestartPolicy: { Name: "always", MaximumRetryCount: 2 } }, /only be used with 'on-failure'/],
    [{}, { Ulimits: [{ Name: "nofile", Soft: 2, Hard: 1 }] }, /soft limit/],
    [{}, { Sysctls: { "net.ipv4/../../kernel": "1" } }, /not allowed/],
    [{}, { PortBindings: { 80: [{ HostPort: "70000" }] } }, /at most 65535/],
    [{}, { Devices: [{ PathOnHost: "/dev/null", CgroupPermissions: "x" }] }, /:rwm/],
    [{}, { SecurityOpt: ["seccomp=/etc/passwd"] }, /seccomp/],
    [{}, { LogConfig: { Type: "syslog", Config: { "syslog-tls-key": "key.pem" } } }, /absolute/],
    [{}, { NetworkMode: "container:db", Dns: ["127.0.0.1"] }, /dns and the network mode/],
    [{}, mount({ Type: "npipe" }), /Mounts\[0\].Type/],
    [{}, mount({ Type: "bind", Source: "here" }), /mount path must be absolute/],
    [{}, mount({ Type: "volume", Source: "v", VolumeOptions: { Subpath: "a/../.." } }), /within the volume/],
    [{}, mount({ Type: "volume", TmpfsOptions: { SizeBytes: 1 } }), /field TmpfsOptions must not be specified/],
    [{}, mount({ Type: "tmpfs", TmpfsOptions: { Options: [["bind"]] } }), /tmpfs option/],
  ];
  for (const [config, hostConfig, pattern] of cases)
    await assertInvalid(
      createContainer,
      { config: { Image: "absent", ...config }, hostConfig, pull: "never" },
      pattern,
    );
  await assertInvalid(updateContainer, { container: "absent", config: { CpuShares: -1 } }, /--cpu-shares/);
  await assertInvalid(createVolume, { Name: "../out" }, /invalid characters/);
  const pool = { Subnet: "10.9.0.0/24", Gateway: "10.8.0.1" };
  await assertInvalid(createNetwork, { Name: "n", IPAM: { Config: [pool] } }, /no matching subnet/);
});

test("the zero values and nulls of a client in Go ask for nothing", async () => {
  const request = {
    config: { Image: "i", Hostname: "", Env: null, Entrypoint: null, Volumes: {}, Healthcheck: null },
    hostConfig: {
      ...{ NetworkMode: "default", RestartPolicy: { Name: "" }, LogConfig: { Type: "", Config: {} }, PortBindings: {} },
      ...{ Memory: 0, MemorySwappiness: -1, ShmSize: 0, CpuCount: 0, ConsoleSize: [0, 0], Devices: [], Dns: [] },
      ...{ IpcMode: "", CgroupnsMode: "", Isolation: "", Privileged: false, MaskedPaths: null, BlkioWeightDevice: [] },
    },
    networkingConfig: { EndpointsConfig: { default: { IPAMConfig: null, Aliases: null, MacAddress: "" } } },
  };
  const warnings = await warningsOf(async () =>
    assert.equal(await stored(request), await stored({ config: { Image: "i" } })),
  );
  assert.equal(warnings, []);
});

test("a body is read as Docker reads it, and brings no field of the record's own", async () => {
  const { config, hostConfig } = await stored({
    config: { image: "i", cmd: "true", Unknown: 1 },
    hostConfig: {
      Binds: ["/data"],
      Mounts: [{ Type: "volume", Target: "/m/", Name: "other", anonymous: true }],
      PortBindings: { 80: null, "53/UDP": [{ HostIp: "0:0::1", HostPort: "5353" }] },
      MaskedPaths: [],
      ReadonlyPaths: [],
    },
  });
  assert.equal([config.Image, config.Cmd, config.Unknown, config.Volumes], ["i", ["true"], undefined, { "/data": {} }]);
  assert.equal(hostConfig.Mounts, [{ Type: "volume", Target: "/m" }]);
  assert.equal(hostConfig.PortBindings, {
    "80/tcp": [{ HostIp: "", HostPort: "" }],
    "53/udp": [{ HostIp: "::1", HostPort: "5353" }],
  });
  assert.equal(hostConfig.SecurityOpt, ["systempaths=unconfined"]);
  const { Entrypoint, Cmd } = withImageDefaults({ Entrypoint: [] }, { Entrypoint: ["init"], Cmd: ["sh"] });
  assert.equal([Entrypoint, Cmd], [[], ["sh"]]);
});

test("the mode names the first network, and endpoints alone replace the default one", async (ws) => {
  const Id = await ws.ok(["network", "inspect", "-f", "{{.Id}}", "back"]);
  const joined = async (NetworkMode, EndpointsConfig, config) => {
    const { endpoints } = await stored({ config, hostConfig: { NetworkMode }, networkingConfig: { EndpointsConfig } });
    return endpoints.map(({ network, aliases = [] }) => [network, ...aliases].join("="));
  };
  assert.equal(await joined("back", { front: null, [Id]: { Aliases: ["db"] } }), ["back=db", "front"]);
  assert.equal(await joined("", { front: {} }), ["front"]);
  assert.equal(await joined("bridge", { front: {} }), ["bridge", "front"]);
  assert.equal(await joined("default", {}, { NetworkDisabled: true }), ["none"]);
});

test.run();
