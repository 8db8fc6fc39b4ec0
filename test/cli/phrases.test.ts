// Scripts look for Docker's own words in an error.
import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";

const test = suite();

const CREATE = {
  "--mac-address xy": "xy is not a valid mac address",
  "--dns x": "IP address is not correctly formatted: x",
  "-w here": "the working directory 'here' is invalid, it needs to be an absolute path",
  "--restart on-failure:-1": "maximum retry count cannot be negative",
  "--restart soon": "invalid restart policy",
  "-p 80:x": "invalid containerPort: x",
  "-p 80-82:80-81": "invalid ranges specified for container and host Ports",
  "--expose 80:80": "invalid port format for --expose",
  "--health-start-period -1s": "--health-start-period cannot be negative",
  "--mount type=bind,dst=/a": 'invalid mount config for type "bind": field Source must not be empty',
  "--net container:x -p 80": "conflicting options: port publishing and the container type network mode",
  "--net container:x --add-host a:1.2.3.4": "conflicting options: custom host-to-IP mapping and the network mode",
  "--net host --link x": "conflicting options: host type networking can't be used with links",
  "--name me --net container:me": "cannot join own network namespace",
  "--oom-score-adj 1001": "Invalid value 1001, range for oom score adj is [-1000, 1000].",
  "--health-retries -1": "--health-retries cannot be negative",
  "--cgroupns x": "invalid CGROUP mode",
  "--pull x": "invalid pull option: 'x'",
  "--volumes-from box:x": "invalid mode: x",
  "-v data:/a:shared": 'invalid mount config for type "volume"',
  "--link-local-ip 10.0.0.1": "invalid link-local IP address: 10.0.0.1",
  "--add-host a:x": 'invalid IP address in add-host: "x"',
  "--log-driver splunk": "failed to initialize logging driver",
  "--security-opt seccomp=x": "opening seccomp profile (x) failed: open x: no such file or directory",
  "--env-file x": "open x: no such file or directory",
};
const OTHERS = {
  "exec box": "See 'cubby exec --help'",
  "start x y": "failed to start containers: x, y",
  "rename box ": "Neither old nor new names may be empty",
  "diff ": "invalid container name or ID: value is empty",
  "port box x": "invalid port (x)",
  "logs --since x box": 'invalid value for "since"',
  "ps -f exited=x": "invalid filter 'exited=x'",
  "update --cpu-quota 8000 box": "Conflicting options: CPU Quota cannot be updated as NanoCPUs has already been set",
  "inspect --type x box": "not a valid value for --type",
  "events --format {{.x}}": "can't evaluate field x in type *events.Message",
  "cp box:/etc/passwd x/y": "invalid output path: directory",
  "save -o x/y busybox": 'invalid output path: directory "x" does not exist',
  "load -i x": "open x: no such file or directory",
  "rmi ": "image name cannot be blank",
  "pull scratch": "'scratch' is a reserved name",
  "tag busybox a:-b": 'Error parsing reference: "a:-b" is not a valid repository/tag',
  "tag busybox sha256:abc": "refusing to create an ambiguous tag using digest algorithm as name",
  [`tag busybox ${"a".repeat(64)}`]: "cannot specify 64-byte hexadecimal strings",
  [`tag busybox ${"z".repeat(256)}`]: "repository name must not be more than 255 characters",
  "build -t A .": 'invalid tag "A"',
  "network create -d host n": 'only one instance of "host" network is allowed',
};
const INSTRUCTIONS = {
  "NOTHING x": "dockerfile parse error on line 2: unknown instruction: NOTHING",
  "RUN --mount=type=tmp true": 'unsupported mount type "tmp" (did you mean tmpfs?)',
  "RUN --security=insecure true": "entitlement security.insecure is not allowed",
  "COPY --from=$UNSET Dockerfile /": "variable expansion is not supported for --from",
  "RUN --mount=from=$UNSET,target=/a true": "'from' doesn't support variable expansion, define alias stage instead",
};
const NETWORK = {
  "--gateway 10.9.0.1 --gateway 10.9.0.2": "cannot configure multiple gateways",
  "--ip-range 10.9.0.0/25 --ip-range 10.9.0.128/25": "cannot configure multiple ranges",
  "--subnet 10.9.0.0/25": "multiple overlapping subnet configuration is not supported",
  "--ip-range 10.8.0.0/25": "no matching subnet for range 10.8.0.0/25",
};

test("errors keep Docker's phrase", async (ws) => {
  await ws.image();
  await ws.ok(["create", "--name", "box", "--cpus", "0.5", "busybox", "true"]);
  ws.write({ Dockerfile: "FROM scratch" });
  const cases = [
    ...Object.entries(OTHERS),
    ...Object.entries(INSTRUCTIONS).map(([text, phrase]) => ["build -q -", phrase, `FROM scratch\n${text}`]),
    ...Object.entries(CREATE).map(([flags, phrase]) => [`run ${flags} busybox true`, phrase]),
    ...Object.entries(NETWORK).map(([flags, phrase]) => [`network create --subnet 10.9.0.0/24 ${flags} n`, phrase]),
  ];
  for (const [line, phrase, input] of cases) {
    const { status, stderr } = await ws.cubby(line.replace("run", "run --pull=never").split(" "), { input });
    assert.ok(status !== 0 && stderr.includes(phrase), `${line}: ${stderr}`);
  }
});

test("an image's Config has the fields of a container's, empty", async (ws) => {
  await ws.image();
  assert.is(
    await ws.ok(["inspect", "-f", "{{.Config.Image}}|{{.Config.Hostname}}|{{.Config.Tty}}", "busybox"]),
    "||false",
  );
});

test("history lists exposed ports in order", async (ws) => {
  const id = await ws.ok(["build", "-q", "-"], { input: "FROM scratch\nEXPOSE 81 53/udp" });
  assert.is(await ws.ok(["history", "--format", "{{.CreatedBy}}", id]), "EXPOSE [53/udp 81/tcp]");
});

test("info has the lines that scripts look for", async (ws) => {
  const text = await ws.ok(["info"]);
  assert.match(text, /^ Plugins:\n {2}Volume: local\n {2}Network: bridge.*^ Swarm: inactive$.*^ ID: \w/ms);
});

test("a network's name may hold symbols", async (ws) => {
  await ws.ok(["network", "create", "a@#$%^"]);
  assert.is(await ws.ok(["network", "rm", "a@#$%^"]), "a@#$%^");
});

test.run();
