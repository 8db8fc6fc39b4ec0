import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";

const test = suite();

test(
  "info says rootless only for a user who is not root",
  async (ws) => {
    const options = (mode) => ws.another(mode).ok(["info", "-f", "{{json .SecurityOptions}}"]).then(JSON.parse);
    assert.equal(await options("range"), ["name=seccomp,profile=builtin", "name=rootless", "name=cgroupns"]);
    assert.equal(await options("root"), ["name=seccomp,profile=builtin", "name=cgroupns"]);
  },
  { needsRoot: true },
);

test.run();
