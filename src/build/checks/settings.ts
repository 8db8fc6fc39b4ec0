// # check=skip=RULE,RULE;experimental=all;error=true
import { truthOf } from "../../base/units.ts";
import { splitPair } from "../../base/values.ts";
import { mistake, shown } from "../syntax/location.ts";
import { EXPERIMENTAL_RULES, type Finding } from "./rules.ts";
import { commentsAbove } from "./written.ts";

export interface CheckSettings {
  skip: string[];
  experimental: string[];
  /** A finding fails the build. */
  error: boolean;
}

export function parseSettings(text: string): CheckSettings {
  const settings: CheckSettings = { skip: [], experimental: [], error: false };
  for (const part of text.trim() ? text.split(";") : []) {
    const [key, value] = splitPair(part).map((half) => half?.trim());
    const isOn = truthOf(value ?? "");
    if (key === "error" && isOn !== undefined) settings.error = isOn;
    else if ((key === "skip" || key === "experimental") && value !== undefined) settings[key] = value.split(/\s*,\s*/);
    else
      throw mistake(
        `invalid check option "${shown(part)}"`,
        "Write skip=RULE,RULE;experimental=RULE;error=true, or a part of that.",
      );
  }
  return settings;
}

/** A comment `# check=` right above an instruction adds to the file's settings. */
export function applies({ rule, location }: Finding, settings: CheckSettings): boolean {
  const own = commentsAbove(location).flatMap(
    (text) => /^check\s*=\s*((?:skip|experimental)\s*=.*)/i.exec(text)?.[1] ?? [],
  );
  const names = (key: "skip" | "experimental") =>
    [settings, ...own.map(parseSettings)].some((each) => each[key].includes(rule) || each[key].includes("all"));
  return EXPERIMENTAL_RULES.includes(rule) ? names("experimental") : !names("skip");
}
