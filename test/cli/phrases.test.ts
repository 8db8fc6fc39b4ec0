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
};
const NETWORK = {
  "--gateway 10.9.0.1 --gateway 10.9.0.2": "cannot configure multiple gateways",
  "--ip-range 10.9.0.0/25 --ip-range 10.9.0.128/25": "cannot configure multiple ranges",
  "--subnet 10.9.0.0/25": "multiple overlapping subnet configuration is not supported",
  "--ip-range 10.8.0.0/25": "no matching subnet for range 10.8.0.0/25",
};

test("errors keep Docker's phrase", async (ws) => {
  const cases = [
    ...Object.entries(CREATE).map(([flags, phrase]) => [`run ${flags} busybox`, phrase]),
    ...Object.entries(NETWORK).map(([flags, phrase]) => [`network create --subnet 10.9.0.0/24 ${flags} n`, phrase]),
  ];
  for (const [line, phrase] of cases) {
    const { status, stderr } = await ws.cubby(line.replace("run", "run --pull=never").split(" "));
    assert.ok(status !== 0 && stderr.includes(phrase), `${line}: ${stderr}`);
  }
});

test.run();
