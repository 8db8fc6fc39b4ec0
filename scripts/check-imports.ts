// Fails when a directory of src/ imports from one that it must not know.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";

const SOURCE = join(import.meta.dirname, "../src");

const MAY_IMPORT: Record<string, string[]> = {
  "main.ts": ["commands", "engine", "runtime", "sys", "base"],
  commands: ["engine", "build", "runtime", "sandbox", "net", "image", "store", "sys", "base"],
  engine: ["build", "runtime", "sandbox", "net", "image", "store", "sys", "base"],
  build: ["sandbox", "net", "image", "store", "sys", "base"],
  runtime: ["sandbox", "net", "image", "store", "sys", "base"],
  sandbox: ["image", "store", "sys", "base"],
  net: ["store", "sys", "base"],
  image: ["store", "sys", "base"],
  store: ["sys", "base"],
  sys: ["base"],
  base: [],
};

function directoryOf(path: string): string {
  return relative(SOURCE, path).split("/")[0] ?? "";
}

function faultsIn(path: string): string[] {
  const directory = directoryOf(path);
  const allowed = MAY_IMPORT[directory];
  if (!allowed) return [`src/${directory} is not in the table of scripts/check-imports.ts`];
  const text = readFileSync(path, "utf8");
  const faults = [...text.matchAll(/(?:from |import\(|import )"(\.[^"]+)"/g)]
    .map((match) => directoryOf(resolve(dirname(path), match[1] ?? "")))
    .filter((target) => target !== directory && !allowed.includes(target))
    .map((target) => `${directory} may not import from ${target}`);
  if (
    directory !== "commands" &&
    directory !== "main.ts" &&
    /\bprocess\.(argv|stdout|stderr|stdin)\b|\bconsole\.\w+\(/.test(text)
  ) {
    faults.push("only src/commands/ sees argv or the terminal");
  }
  if (/\bprocess\.exit\(/.test(text) && !path.endsWith("/sys/exit.ts"))
    faults.push("only sys/exit.ts ends the process");
  return faults;
}

const files = readdirSync(SOURCE, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
const faults = files.flatMap((file) => faultsIn(join(SOURCE, file)).map((fault) => `src/${file}: ${fault}`));
console.log(faults.length > 0 ? faults.join("\n") : `Import directions hold in ${files.length} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
