// The comments at the very top of a Dockerfile that say how to read the rest.
import { atLocation, mistake, type SourceFile, shown } from "./location.ts";

export interface Directives {
  escape: string;
  /** The frontend image that the file asks for. */
  syntax?: string;
  /** The settings of the checks. */
  check?: string;
}

export function readDirectives(file: SourceFile): Directives {
  const found = new Map<string, string>();
  for (const [index, line] of file.lines.entries()) {
    if (index === 0 && line.startsWith("#!")) continue;
    const match = /^#[ \t]*(syntax|escape|check)[ \t]*=(.+)$/i.exec(line.trim());
    if (!match) break;
    const [name, value] = [(match[1] ?? "").toLowerCase(), (match[2] ?? "").trim()];
    atLocation({ file, first: index + 1, last: index + 1 }, () => {
      if (found.has(name)) throw mistake(`only one ${name} parser directive can be used`);
      if (name === "escape" && value !== "\\" && value !== "`")
        throw mistake(`invalid escape token '${shown(value)}' does not match \` or \\`);
    });
    found.set(name, value);
  }
  return { escape: found.get("escape") ?? "\\", syntax: found.get("syntax"), check: found.get("check") };
}

export function isStandardSyntax(syntax: string): boolean {
  return /(^|\/)docker\/dockerfile(-upstream)?([:@\s]|$)/.test(syntax);
}
