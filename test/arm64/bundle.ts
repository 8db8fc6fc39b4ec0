// Writes the arm64 executable on x86-64: bundle.ts NODE OUTPUT. It runs where arm64 programs can be executed.
// Bytecode and the seccomp filter are per architecture, so the emulated Node makes the scripts. The rest needs no emulation.
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { deserialize } from "node:v8";
import { crossCompile } from "../../scripts/cross-compiler.ts";
import { joinExecutable } from "../../scripts/executable.ts";
import { alignPack } from "../../scripts/script-pack.ts";

const [node, output] = process.argv.slice(2);
const parts = `${output}.parts`;

async function emulatedChunks() {
  const script = `import { serialize } from "node:v8";
    import { writeChunks } from ${JSON.stringify(import.meta.resolve("../../scripts/chunks.ts"))};
    const { loader, pack } = await writeChunks(process.argv[1]);
    process.stdout.write(serialize({ loader, pack }));`;
  const ESBUILD_BINARY_PATH = createRequire(import.meta.url).resolve("@esbuild/linux-x64/bin/esbuild");
  const options = { env: { ...process.env, ESBUILD_BINARY_PATH }, encoding: "buffer", maxBuffer: 2 ** 28 };
  return deserialize((await promisify(execFile)(node, ["--input-type=module", "-e", script, parts], options)).stdout);
}

const [{ loader, pack }, programs] = await Promise.all([emulatedChunks(), crossCompile(parts)]);
const scripts = join(parts, "scripts");
writeFileSync(scripts, pack.bytes);
process.env.STRIP = "aarch64-linux-gnu-strip";
await joinExecutable(loader, { scripts, ...programs }, output, node);
alignPack(output, pack);
