import * as assert from "uvu/assert";
import { suite } from "../support/suite.ts";
import { AS_ROOT, stage } from "./stage.ts";

const test = suite({ shared: (ws) => ws.image() });

test(
  "the counters of thermal throttling are masked where the host has them",
  async (ws) => {
    const cpu = "/sys/devices/system/cpu/cpu0";
    const path = `${cpu}/thermal_throttle`;
    const host = stage(ws, { setup: `mount -t tmpfs tmpfs ${cpu}; mkdir ${path}; touch ${path}/count` });
    const shown = await host.ok(`cubby run --net=host --name masked busybox ls ${path}
      cubby run --rm --net=host --security-opt systempaths=unconfined busybox ls ${path}
      cubby inspect -f '{{.HostConfig.MaskedPaths}}' masked`);
    assert.match(shown, new RegExp(`^count\\n\\[.* ${path}`));
  },
  AS_ROOT,
);

test.run();
