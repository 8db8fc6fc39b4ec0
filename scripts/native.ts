// Compiles native/: `addon/` to a library for Node, and every other directory to a static program.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";

const NATIVE = join(import.meta.dirname, "../native");
const FLAGS = ["-std=gnu11", "-D_GNU_SOURCE", "-O2", "-Wall", "-Wextra", "-Werror", "-fstack-protector-strong", "-s"];

async function compile(compiler: string, args: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(compiler, args)).stdout;
  } catch (error) {
    const { code, stderr } = error as { code?: unknown; stderr?: string };
    if (code === "ENOENT") throw new Error(`No C compiler "${compiler}". Install gcc or clang, or set CC.`);
    throw new Error(`${compiler} failed:\n${stderr}`);
  }
}

/** Lists the target's system calls by name, so that TypeScript needs no table per architecture. */
async function writeSyscallTable(compiler: string, targetFlags: string[], outDir: string): Promise<void> {
  const macros = await compile(compiler, [
    ...targetFlags,
    "-E",
    "-dM",
    "-include",
    "sys/syscall.h",
    "-x",
    "c",
    "/dev/null",
  ]);
  const names = [...macros.matchAll(/^#define __NR_(\w+) /gm)].map((match) => match[1]).sort();
  writeFileSync(join(outDir, "syscall-table.h"), names.map((name) => `{"${name}", __NR_${name}},\n`).join(""));
}

function sourcesIn(directory: string): string[] {
  const files = readdirSync(join(NATIVE, directory)).filter((file) => file.endsWith(".c"));
  return files.sort().map((file) => join(NATIVE, directory, file));
}

const STATIC = ["-static", "-pthread", "-ffunction-sections", "-Wl,--gc-sections"];
/** The files of native/ids/ that native/trace/rules.c stands in for, besides those that include listener.h. */
const OF_THE_NOTIFIER = ["caller.c", "id-maps.c", "identity.c", "lookup.c", "paths.c", "threads.c"];

/** The tracer shares the rules of id emulation and the helper's reading of plans. */
function tracerArguments(): string[] {
  const rules = sourcesIn("ids").filter(
    (path) => !OF_THE_NOTIFIER.includes(basename(path)) && !readFileSync(path, "utf8").includes('"listener.h"'),
  );
  const wrapped = sourcesIn("trace").flatMap((path) => [
    ...readFileSync(path, "utf8").matchAll(/^WRAP\(\w+, (\w+)\)/gm),
  ]);
  return [...STATIC, ...wrapped.map(([, name]) => `-Wl,--wrap=${name}`), ...rules, join(NATIVE, "helper/step.c")];
}

function argumentsFor(directory: string): string[] {
  const nodeHeaders = join(dirname(process.execPath), "../include/node");
  if (directory === "addon") return ["-shared", "-fPIC", "-fvisibility=hidden", "-isystem", nodeHeaders];
  if (directory === "loader") return ["-static-pie", "-fPIE", "-nostdlib", "-ffreestanding", "-fno-stack-protector"];
  return directory === "trace" ? tracerArguments() : STATIC;
}

/** Returns each product's path by its directory's name. */
export async function compileNative(
  outDir: string,
  compiler = process.env.CC ?? "cc",
  targetFlags: string[] = [],
): Promise<Record<string, string>> {
  mkdirSync(outDir, { recursive: true });
  await writeSyscallTable(compiler, targetFlags, outDir);
  const products = readdirSync(NATIVE);
  await Promise.all(
    products.map((directory) => {
      return compile(compiler, [
        ...FLAGS,
        ...targetFlags,
        "-I",
        outDir,
        ...argumentsFor(directory),
        ...sourcesIn(directory),
        "-o",
        join(outDir, directory),
      ]);
    }),
  );
  return Object.fromEntries(products.map((directory) => [directory, join(outDir, directory)]));
}
