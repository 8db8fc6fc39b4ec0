// Which part of src/ may import which. `npm run check:imports` applies it, and docs/architecture.md gives the reasons.

const LOW = ["store", "sys", "base"];
const BELOW_ENGINE = ["build", "runtime", "sandbox", "net", "image", ...LOW];

const MAY_IMPORT = {
  commands: ["api", "bake", "compose", "kube", "engine", ...BELOW_ENGINE],
  api: ["engine", ...BELOW_ENGINE],
  bake: ["compose", "engine", ...BELOW_ENGINE],
  compose: ["engine", ...BELOW_ENGINE],
  kube: ["compose", "engine", ...BELOW_ENGINE],
  engine: BELOW_ENGINE,
  build: ["sandbox", "net", "image", ...LOW],
  runtime: ["sandbox", "net", "image", ...LOW],
  sandbox: ["image", ...LOW],
  net: LOW,
  image: LOW,
  store: ["sys", "base"],
  sys: ["base"],
  base: [],
};

/** The modules below the engine whose values a front end may use. They keep no state and never touch the store. */
const PURE = [
  "build/(checks/rules|files/patterns|remote/address|syntax/location)",
  "image/(oci|platform|reference)",
  "runtime/(records/limits-config|security/options|volumes/bind-syntax)",
  "sys/(sha256|signals)",
];

/** What commands also need, for their own process, terminal and files. */
const PROCESS_IO = ["sys/(descriptors|exit|files|syscall|terminal)"];

const within = (directories) => `^src/(${directories.join("|")})/`;

function throughEngine(frontEnd, modules) {
  return {
    name: `${frontEnd}-uses-engine`,
    comment: "From below the engine, a front end imports only types and the modules in PURE.",
    from: { path: within([frontEnd]) },
    to: {
      path: within(BELOW_ENGINE),
      pathNot: `^src/(base/.*|${modules.join("|")})\\.ts$`,
      dependencyTypesNot: ["type-only"],
    },
  };
}

const rules = [
  ...Object.entries(MAY_IMPORT).map(([directory, allowed]) => ({
    name: `${directory}-imports`,
    comment: `src/${directory}/ may import only from: ${allowed.join(", ") || "itself"}.`,
    from: { path: within([directory]) },
    to: { path: "^src/", pathNot: within([directory, ...allowed]) },
  })),
  throughEngine("commands", [...PURE, ...PROCESS_IO]),
  throughEngine("api", PURE),
  throughEngine("bake", PURE),
  throughEngine("compose", PURE),
  throughEngine("kube", PURE),
  {
    name: "known-directories",
    comment: "Each directory of src/ needs a row in MAY_IMPORT.",
    from: {},
    to: { path: "^src/", pathNot: within(Object.keys(MAY_IMPORT)) },
  },
  {
    name: "back-end-interface",
    comment: "Use sandbox/backend.ts: runtime/ and build/ know no particular back end.",
    from: { path: within(["runtime", "build"]) },
    to: { path: "^src/sandbox/(namespaces|trace)/" },
  },
  {
    name: "no-file-cycle",
    from: {},
    // The table of commands loads each on demand, and one of them, `completion`, reads the table.
    to: {
      circular: true,
      viaOnly: { pathNot: "^src/commands/completion/command.ts$" },
    },
  },
  { name: "no-directory-cycle", scope: "folder", from: {}, to: { circular: true } },
];

export default {
  forbidden: rules.map((rule) => ({ severity: "error", ...rule })),
  options: {
    parser: "tsc",
    tsPreCompilationDeps: true,
    includeOnly: "^src/",
    skipAnalysisNotInRules: true,
  },
};
