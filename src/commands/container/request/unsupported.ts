// Docker's flags for what Cubby does not have.
import { pairsOf } from "../../../base/values.ts";
import { refuse, WINDOWS_FIELDS } from "../../../engine/containers/request/unsupported.ts";
import { COMPATIBILITY_GROUP } from "../../cli/command.ts";
import { defineSection } from "./section.ts";

const WINDOWS = { type: "string", help: "Windows only" } as const;

export const unsupportedSection = defineSection(COMPATIBILITY_GROUP, {
  flags: {
    runtime: { type: "string", help: "Cubby is its own runtime" },
    isolation: { type: "string", help: 'Only "default" exists on Linux' },
    "storage-opt": { type: "list", help: "Quotas need root" },
    gpus: { type: "string", help: "Use --device and -v instead" },
    "disable-content-trust": { type: "boolean", help: "Signatures are never checked" },
    "cpu-count": WINDOWS,
    "cpu-percent": WINDOWS,
    "io-maxbandwidth": WINDOWS,
    "io-maxiops": WINDOWS,
  },
  apply(flags, { hostConfig }) {
    if (flags["disable-content-trust"] === false)
      refuse("content trust", "Cubby checks no signatures", "Name the image by digest.");
    hostConfig.Runtime = flags.runtime;
    hostConfig.Isolation = flags.isolation;
    hostConfig.StorageOpt = pairsOf(flags["storage-opt"]);
    // The engine looks only at whether these were asked for, so their values are not read.
    if (flags.gpus) hostConfig.DeviceRequests = [{}];
    for (const [field, flag] of WINDOWS_FIELDS) if (flags[flag] !== undefined) hostConfig[field] = 1;
  },
});
