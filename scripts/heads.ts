// A head is the chunks that one command always loads, linked into one script. Loading 80 of them apart takes
// four times as long. A process starts from one head, and loads any other chunk when it needs it.
// A command with a prelude starts from that, and its head holds the rest.
import { basename } from "node:path";
import { build, type Metafile, type OutputFile, type Plugin } from "esbuild";
import { SUPERVISOR_ARGUMENT } from "../src/runtime/rpc/protocol.ts";

const DISPATCH = "commands/cli/dispatch.ts";
const NAMESPACE = [
  "runtime/rpc/abandoned.ts",
  "sandbox/isolation.ts",
  "store/id-history.ts",
  "store/user-namespace/shared.ts",
  "store/user-namespace/restart.ts",
  "sys/user-namespace.ts",
];

/** By first argument, "" for any other: the modules of src/ that it reaches through `import()`. */
export const HEADS: Record<string, string[]> = {
  "": [DISPATCH],
  [SUPERVISOR_ARGUMENT]: ["runtime/supervisor/main.ts"],
  build: [DISPATCH, "commands/builder/build.ts"],
  compose: [
    DISPATCH,
    "commands/compose/up.ts",
    "commands/compose/down.ts",
    "engine/containers/list-filters.ts",
    ...NAMESPACE,
  ],
  container: [DISPATCH, "commands/container/inspect.ts", "commands/container/ps.ts"],
  exec: [DISPATCH, "commands/container/exec.ts"],
  images: [DISPATCH, "commands/image/ls.ts"],
  inspect: [DISPATCH, "commands/inspect.ts"],
  ps: [DISPATCH, "commands/container/ps.ts"],
  pull: [DISPATCH, "commands/image/pull.ts", ...NAMESPACE],
  rm: [DISPATCH, "commands/container/rm.ts", ...NAMESPACE],
  run: [DISPATCH, "commands/container/run.ts"],
};

/** What src/main.ts loads for a command before it dispatches. */
const PRELUDES: Record<string, string[]> = {
  run: ["runtime/rpc/spawn.ts", "sys/user-namespace.ts"],
};

/** Each of these takes milliseconds to load, which only the commands that do long work can afford. */
const SLOW_BUILTINS = /^node:(child_process|crypto|https?|net|stream|tls|zlib)$/;
const LONG_WORK = ["build"];

type Outputs = Metafile["outputs"];

export function chunkName(path: string): string {
  return `./${basename(path)}`;
}

/** The chunks of those modules and all that they import statically. */
function chunksOf(modules: string[], outputs: Outputs): Set<string> {
  const paths = new Set(
    modules.map((module) => {
      const path = Object.keys(outputs).find((path) => outputs[path]?.entryPoint === `src/${module}`);
      if (!path) throw new Error(`scripts/heads.ts names src/${module}, which nothing loads with import().`);
      return path;
    }),
  );
  for (const path of paths) {
    for (const { kind, external, path: next } of outputs[path]?.imports ?? []) {
      if (kind === "import-statement" && !external) paths.add(next);
    }
  }
  return paths;
}

function checkQuick(word: string, paths: Set<string>, outputs: Outputs): void {
  for (const { imports = [], inputs = {} } of [...paths].map((path) => outputs[path] ?? {}) as Partial<
    Outputs[string]
  >[]) {
    const slow = imports.find(({ kind, path }) => kind === "import-statement" && SLOW_BUILTINS.test(path));
    if (slow)
      throw new Error(
        `"cubby ${word}" would load ${slow.path} at its start, through ${Object.keys(inputs).join(" or ")}.`,
      );
  }
}

/** A module that exports, for each chunk, a function that gives its exports. They are copied, so none may be a `let`. */
function entryFor(paths: Set<string>, outputs: Outputs): string {
  const parts = [...paths].map((path, index) => {
    const names = outputs[path]?.exports ?? [];
    const name = JSON.stringify(chunkName(path));
    return {
      imports: `import {${names.map((item) => `${item} as ${item}_${index}`)}} from ${name};`,
      provider: `${name}: () => ({${names.map((item) => `${item}: ${item}_${index}`)}})`,
    };
  });
  return `${parts.map((part) => part.imports).join("\n")}\nexport const chunks = {${parts.map((part) => part.provider)}};`;
}

/** One ES module of these chunks, which imports any other. */
async function link(paths: Set<string>, texts: Map<string, string>, outputs: Outputs): Promise<string> {
  const names = new Set([...paths].map(chunkName));
  const fromMemory: Plugin = {
    name: "chunks",
    setup(linker) {
      linker.onResolve({ filter: /./ }, ({ path, kind }) => ({
        path,
        namespace: "chunk",
        external: kind !== "import-statement" || !names.has(path),
      }));
      linker.onLoad({ filter: /./ }, ({ path }) => ({ contents: texts.get(path) }));
    },
  };
  const { outputFiles } = await build({
    stdin: { contents: entryFor(paths, outputs) },
    plugins: [fromMemory],
    bundle: true,
    platform: "node",
    format: "esm",
    write: false,
  });
  return outputFiles[0]?.text ?? "";
}

/** The names of the scripts that a command starts from, in order. */
export function headNames(word: string): string[] {
  return [...(PRELUDES[word] ? [`./prelude-${word}.js`] : []), `./head-${word}.js`];
}

/** Each head and prelude as an ES module, by its name. */
export async function linkHeads(files: OutputFile[], { outputs }: Metafile): Promise<Map<string, string>> {
  const texts = new Map(files.map(({ path, text }) => [chunkName(path), text]));
  const scripts = Object.entries(HEADS).flatMap(([word, modules]) => {
    const prelude = PRELUDES[word];
    const first = chunksOf(["main.ts", ...(prelude ?? modules)], outputs);
    const rest = chunksOf(modules, outputs).difference(first);
    if (!LONG_WORK.includes(word)) checkQuick(word, first.union(rest), outputs);
    return headNames(word).map(
      async (name, index) => [name, await link(index ? rest : first, texts, outputs)] as const,
    );
  });
  return new Map(await Promise.all(scripts));
}
