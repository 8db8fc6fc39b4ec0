import { annotateManifestList } from "../../engine/registries/manifest-lists.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Set the platform of an image in a local list",
  usage: "MANIFEST_LIST MANIFEST",
  example: "manifest annotate --arch arm --variant v7 localhost:5000/app:1 localhost:5000/app:1-arm",
  args: [2, 2],
  flags: {
    arch: { type: "string", value: "ARCH", help: "Set the architecture" },
    os: { type: "string", value: "OS", help: "Set the operating system" },
    "os-features": { type: "list", value: "FEATURE", help: "Set the features that the system needs" },
    "os-version": { type: "string", value: "VERSION", help: "Set the system's version" },
    variant: { type: "string", value: "VARIANT", help: "Set the architecture's variant" },
  },
  async run({ arch, os, "os-features": features, "os-version": version, variant }, [name = "", image = ""], context) {
    const platform = {
      architecture: arch,
      os,
      variant,
      "os.version": version,
      "os.features": features.flatMap((text) => text.split(",")),
    };
    await annotateManifestList(context, { name, image, platform });
  },
});
