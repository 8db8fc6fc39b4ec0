const isLetter = (character: string): boolean => /\p{L}/u.test(character);

/** The order of a map's keys in Go's YAML: numbers by their value, and other signs before letters. */
export function compareKeys(one: string, other: string): number {
  let at = 0;
  while (at < one.length && one[at] === other[at]) at++;
  const [left, right] = [one[at], other[at]];
  if (left === undefined || right === undefined) return one.length - other.length;
  const byCode = left < right ? -1 : 1;
  const sharedDigits = /\d*$/.exec(one.slice(0, at))?.[0] ?? "";
  if (isLetter(left) && isLetter(right)) return byCode;
  if (isLetter(left) || isLetter(right)) return isLetter(left) === (sharedDigits !== "") ? -1 : 1;
  const [first = "", second = ""] = [one, other].map((key) => /^\d*/.exec(key.slice(at))?.[0]);
  const lead = Number(sharedDigits) > 0 && (left === "0" || right === "0") ? "1" : "0";
  return Number(lead + first) - Number(lead + second) || first.length - second.length || byCode;
}
