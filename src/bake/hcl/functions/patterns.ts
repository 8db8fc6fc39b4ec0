// Go's regular expressions, and ranges of versions.
import { type Matcher, RE2JS } from "re2js";
import coerce from "semver/functions/coerce.js";
import satisfies from "semver/functions/satisfies.js";
import validRange from "semver/ranges/valid.js";
import { refuse, toText, type Value } from "../values.ts";
import { type Functions, fixed } from "./define.ts";

function toPattern(value: Value): RE2JS {
  const text = toText(value);
  try {
    return RE2JS.compile(text);
  } catch (error) {
    return refuse((error as Error).message);
  }
}

/** Go skips an empty match that touches the match before. */
function* matches(pattern: RE2JS, text: string): Generator<Matcher> {
  const matcher = pattern.matcher(text);
  for (let end = -1; matcher.find(); end = matcher.end()) if (matcher.end() > end) yield matcher;
}

/** Each is the whole match, a list of its groups, or an object of its named groups. */
function findAll(pattern: RE2JS, text: string): Value[] {
  const names = Object.keys(pattern.namedGroups());
  const length = pattern.groupCount();
  if (names.length > 0 && names.length < length) refuse("either all groups have names or none has");
  return Array.from(matches(pattern, text), (match) => {
    if (names.length > 0) return new Map(names.map((name) => [name, match.group(name)]));
    return length > 0 ? Array.from({ length }, (_, index) => match.group(index + 1)) : match.group(0);
  });
}

function replaceAll(text: string, pattern: RE2JS, template: string): string {
  let [result, done] = ["", 0];
  for (const match of matches(pattern, text)) {
    const expanded = template.replace(/\$(?:\$|(\w+)|\{(\w+)\})/g, (_all, bare?: string, braced?: string) => {
      const name = bare ?? braced;
      if (name === undefined) return "$";
      const group = /^\d+$/.test(name) ? Number(name) : pattern.namedGroups()[name];
      return group !== undefined && group <= pattern.groupCount() ? (match.group(group) ?? "") : "";
    });
    result += text.slice(done, match.start()) + expanded;
    done = match.end();
  }
  return result + text.slice(done);
}

/** Go's library differs from npm's in taking commas, != and versions such as v1.2. */
function isInRange(text: string, constraint: string): boolean {
  const version = /^v?\d+(?:\.\d+){0,2}(?:[-+][\w.+-]+)?$/.test(text) && coerce(text, { includePrerelease: true });
  if (!version) refuse(`"${text}" is no semantic version`);
  return constraint.split("||").some((alternative) => {
    const options = { includePrerelease: /\d-\w/.test(alternative) };
    const holds = (range: string) =>
      validRange(range) ? satisfies(version, range, options) : refuse(`"${constraint}" is no range of versions`);
    const exclusion = /!=\s*([^\s,]+)/g;
    const excluded = [...alternative.matchAll(exclusion)].some(([, range = ""]) => holds(range));
    return holds(alternative.replace(exclusion, "").replaceAll(",", " ")) && !excluded;
  });
}

export const PATTERN_FUNCTIONS: Functions = {
  regex: fixed(
    [toPattern, toText],
    (pattern, text) => findAll(pattern, text)[0] ?? refuse("the pattern does not match"),
  ),
  regex_replace: fixed([toText, toPattern, toText], replaceAll),
  regexall: fixed([toPattern, toText], findAll),
  semvercmp: fixed([toText, toText], isInRange),
};
