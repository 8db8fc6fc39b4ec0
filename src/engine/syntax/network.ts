// Addresses and names on a network. Each parser gives the form that is stored.
import { canonicalAddress, contains, type Family, familyOf, subnetOf } from "../../base/ip.ts";
import { badValue } from "../../base/values.ts";
import { isWord } from "../../net/name-files.ts";

export function parseAddress(text: string, flag: string, family?: Family): string {
  const address = canonicalAddress(text.trim());
  if (address && (family ?? familyOf(address)) === familyOf(address)) return address;
  const reason = family ? `invalid IPv${family} address: ${text}` : `IP address is not correctly formatted: ${text}`;
  throw badValue(flag, text, `Give an IP${family ? `v${family}` : ""} address.`, reason);
}

export function parseLinkLocal(text: string): string {
  const address = parseAddress(text, "--link-local-ip");
  if (["169.254.0.0/16", "fe80::/10"].some((subnet) => contains(subnetOf(subnet), address))) return address;
  throw badValue(
    "--link-local-ip",
    text,
    "Give an address in 169.254.0.0/16 or fe80::/10.",
    `invalid link-local IP address: ${text}`,
  );
}

export function parseMac(text: string): string {
  const digits = text.toLowerCase().replace(/[:.-]/g, "");
  const wellFormed = /^(\w\w([:-]\w\w){5}|\w{4}(\.\w{4}){2})$/.test(text);
  if (wellFormed && /^[0-9a-f][02468ace][0-9a-f]{10}$/.test(digits) && /[^0]/.test(digits))
    return digits.replace(/(..)(?!$)/g, "$1:");
  const hint = "Give a unicast MAC address, such as 92:d0:c6:0a:29:33.";
  throw badValue("--mac-address", text, hint, `${text} is not a valid mac address`);
}

export function parseWord(text: string, flag: string): string {
  if (isWord(text)) return text;
  throw badValue(
    flag,
    text,
    "Give one word, without spaces, # or ;.",
    flag === "--dns-search" ? `${text} is not a valid domain` : undefined,
  );
}

/** Gives CONTAINER:ALIAS. `inspect` prints a link as /CONTAINER:/OWNER/ALIAS, and that is taken too. */
export function parseLink(text: string): string {
  const [, name = "", alias = name] = /^\/?([^:/]+)(?::(?:.*\/)?([^:/]+))?$/.exec(text) ?? [];
  if (isWord(name) && isWord(alias)) return `${name}:${alias}`;
  const reason = text ? `bad format for links: ${text}` : "empty string specified for links";
  throw badValue("--link", text, "Write CONTAINER or CONTAINER:ALIAS.", reason);
}
