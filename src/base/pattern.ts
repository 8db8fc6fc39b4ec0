import { RE2JS } from "re2js";

/** Matches anywhere in the text: as a regular expression of Go's, in linear time, or else as it is written. */
export function patternFilter(value: string): (text: string) => boolean {
  try {
    const pattern = RE2JS.compile(value);
    return (text) => text === value || pattern.matcher(text).find();
  } catch {
    return (text) => text.includes(value);
  }
}
