// Docker's flags for what Cubby does not have. Each says so: with a warning if the container is the same without it.

import { warn } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { INERT_GROUP } from "../../cli/command.ts";
import { defineSection } from "./section.ts";

function refuse(flag: string, reason: string, hint = "Leave the flag out."): never {
  throw new CubbyError("UNSUPPORTED", `${flag} is not available: ${reason}`, { hint });
}

const WINDOWS = { type: "string", help: "Windows only" } as const;

export const unsupportedSection = defineSection(INERT_GROUP, {
  flags: {
    runtime: { type: "string", help: "Cubby is its own runtime" },
    isolation: { type: "string", help: 'Only "default" exists on Linux' },
    "storage-opt": { type: "list", help: "Quotas need root" },
    gpus: { type: "string", help: "Use --device and -v instead" },
    "use-api-socket": { type: "boolean", help: "There is no daemon" },
    "disable-content-trust": { type: "boolean", help: "Signatures are never checked" },
    "cpu-count": WINDOWS,
    "cpu-percent": WINDOWS,
    "io-maxbandwidth": WINDOWS,
    "io-maxiops": WINDOWS,
  },
  apply(flags) {
    if (flags.runtime && !/^(io\.containerd\.runc\.v2|runc|crun|cubby)$/.test(flags.runtime)) {
      refuse(`--runtime ${flags.runtime}`, "Cubby starts containers itself");
    }
    if (flags.isolation && flags.isolation !== "default") refuse(`--isolation ${flags.isolation}`, "it is for Windows");
    if (flags.gpus)
      refuse("--gpus", "Cubby has no GPU hooks", "Pass the devices with --device, and the driver's libraries with -v.");
    if (flags["use-api-socket"]) refuse("--use-api-socket", "Cubby has no daemon and no API socket");
    if (flags["disable-content-trust"] === false)
      refuse("content trust", "Cubby checks no signatures", "Name the image by digest.");
    if (flags["storage-opt"].length > 0) warn("--storage-opt is discarded: quotas on a file system need root.");
    for (const name of ["cpu-count", "cpu-percent", "io-maxbandwidth", "io-maxiops"] as const) {
      if (flags[name] !== undefined) warn(`--${name} is discarded: it is for Windows.`);
    }
  },
});
