// Names that Kubernetes accepts, made from ones that it may not.
import { hash } from "node:crypto";

const LONGEST = 63;
const LABEL_TEXT = /^[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/;
const SUBDOMAIN = /^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;

/** A label of RFC 1035, which is the strictest rule: a Service's name follows it. */
export function isValidName(name: string): boolean {
  return name.length <= LONGEST && /^[a-z]([-a-z0-9]*[a-z0-9])?$/.test(name);
}

function withDigest(name: string, original: string): string {
  return `${name.slice(0, LONGEST - 7).replace(/-+$/, "")}-${hash("sha256", original).slice(0, 6)}`;
}

export function validName(original: string): string {
  const words = original.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  const name = (/^[a-z]/.test(words[0] ?? "") ? words : ["x", ...words]).join("-");
  if (isValidName(original.toLowerCase())) return original.toLowerCase();
  return name.length > LONGEST ? withDigest(name, original) : name;
}

/** Gives each original a name of its own. One that is valid as it stands keeps it, whatever the order. */
export function namesFor(originals: string[]): (original: string) => string {
  const names = new Map(originals.filter(isValidName).map((name) => [name, name]));
  const nameOf = (original: string): string => {
    const name = validName(original);
    if (!names.has(original))
      names.set(original, [...names.values()].includes(name) ? withDigest(name, original) : name);
    return names.get(original) as string;
  };
  originals.forEach(nameOf);
  return nameOf;
}

/** For a label or an annotation. */
export function isValidKey(key: string): boolean {
  const [name = "", prefix, ...rest] = key.split("/").reverse();
  return rest.length === 0 && LABEL_TEXT.test(name) && (prefix === undefined || SUBDOMAIN.test(prefix));
}

export function isValidLabelValue(value: string): boolean {
  return value === "" || LABEL_TEXT.test(value);
}
