import { warn } from "../../base/diagnostics.ts";
import { splitPair } from "../../base/values.ts";
import { withSignal } from "../../compose/session.ts";
import { pushServices } from "../../compose/transfer.ts";
import { ATTEST_SHORTHANDS } from "../builder/attest-flags.ts";
import { NO_OP_FLAGS, noOpFlagWarnings } from "../builder/no-op-flags.ts";
import { print } from "../cli/output.ts";
import type { BuildSettings } from "./build-request.ts";
import { defineComposeCommand } from "./define.ts";
import { Interrupts } from "./interrupts.ts";
import { PROJECT_FLAGS } from "./project-flags.ts";
import { withSession } from "./session.ts";

const { builder, memory, compress, "force-rm": forceRm } = NO_OP_FLAGS;

export const command = defineComposeCommand({
  summary: "Build the images of services",
  usage: "[SERVICE...]",
  example: "compose build --pull",
  args: [0, Infinity],
  namespace: "preferred",
  flags: {
    "build-arg": { type: "list", value: "NAME[=VALUE]", help: "Set an ARG of every build" },
    "no-cache": { type: "boolean", help: "Run every step again" },
    pull: { type: "boolean", help: "Pull base images even if they are there" },
    push: { type: "boolean", help: "Push the images afterwards" },
    print: { type: "boolean", help: "Show the builds as a bake file, and build nothing" },
    check: { type: "boolean", help: "Check the Dockerfiles, and build nothing" },
    ssh: {
      type: "list",
      value: "ID[=PATH]",
      help: 'Offer an SSH agent or a key to the builds; "default" is your agent',
    },
    "with-dependencies": { type: "boolean", help: "Also build the services that these depend on" },
    quiet: { type: "boolean", short: "q", help: "Do not show the steps" },
    progress: PROJECT_FLAGS.progress,
    parallel: { type: "boolean", help: "Has no effect: builds run at once anyway" },
    provenance: { ...ATTEST_SHORTHANDS.provenance, group: undefined },
    sbom: { ...ATTEST_SHORTHANDS.sbom, group: undefined },
    ...{ builder, memory, compress, "force-rm": forceRm },
  },
  run(flags, services, context, groupFlags) {
    const build: BuildSettings = {
      args: Object.fromEntries(flags["build-arg"].map(splitPair)),
      noCache: flags["no-cache"],
      pull: flags.pull,
      provenance: flags.provenance,
      sbom: flags.sbom,
      allPlatforms: true,
      ssh: Object.fromEntries(
        flags.ssh.map(splitPair).map(([id, paths]) => [id || "default", paths?.split(",") ?? []]),
      ),
    };
    const follow = flags["with-dependencies"] ? "dependencies" : "none";
    const loading = { title: "build", services, follow, needsFiles: true, quiet: flags.quiet, build } as const;
    return withSession(
      context,
      { ...groupFlags, progress: flags.progress ?? groupFlags.progress },
      loading,
      async (loaded) => {
        for (const message of noOpFlagWarnings(flags)) warn(message);
        const buildable = Object.values(loaded.project.services).filter((service) => service.build);
        if (buildable.length === 0) return warn("No services to build");
        if (flags.print)
          return print((await import("./build-print.ts")).bakeFileFor(loaded, buildable, build, flags.push));
        await loaded.enterNamespace();
        using interrupts = new Interrupts();
        const session = withSignal(loaded, interrupts.first);
        if (flags.check) return await (await import("./build-check.ts")).checkServices(session, buildable, build);
        await session.build(session, buildable);
        if (flags.push) await pushServices(session);
      },
    );
  },
});
