// What goes beside the executable: its checksum, and the licences of everything in it.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DIST, ROOT, writeChecksum } from "./release-files.ts";

const C_LIBRARY_TERMS = ["/usr/share/doc/libc6/copyright", "/usr/share/licenses/glibc/LICENSES"];

function section(title: string, text: string): string {
  return `${"=".repeat(80)}\n${title}\n${"=".repeat(80)}\n\n${text.trim()}\n`;
}

function packageNotice(path: string): string {
  const directory = join(ROOT, path);
  const { name, version, license } = JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
  const files = readdirSync(directory).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  if (files.length === 0 && !license) throw new Error(`The package ${name} is bundled, but names no licence.`);
  const text = files.map((file) => readFileSync(join(directory, file), "utf8")).join("\n");
  return section(`${name} ${version} (${license})`, text || "The package names this licence, and has no text of it.");
}

function cLibraryNotice(): string {
  const terms = C_LIBRARY_TERMS.find((path) => existsSync(path));
  const origin = `The programs made from native/ are linked statically with the C library of the machine that built them.
To link them with another, build Cubby from its sources.`;
  return section("The C library", `${origin}\n\n${terms ? readFileSync(terms, "utf8") : ""}`);
}

/** `sources` are the files that esbuild read, from the top of the checkout. */
export function writeReleaseNotices(sources: string[]): void {
  const packages = new Set(sources.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [
    section("Cubby (MIT)", readFileSync(join(ROOT, "LICENSE"), "utf8")),
    ...[...packages].sort().map(packageNotice),
    section(`Node.js ${process.version}`, readFileSync(join(dirname(process.execPath), "../LICENSE"), "utf8")),
    cLibraryNotice(),
  ];
  writeFileSync(join(DIST, "LICENSES.txt"), notices.join("\n"));
  writeChecksum("cubby");
}
