/** One way to authenticate that a WWW-Authenticate header offers. The scheme and the keys are in lower case. */
export interface Challenge {
  scheme: string;
  parameters: Map<string, string>;
}

const PIECE = /([\w-]+)(?:\s?=\s?(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** The bearer challenge if there is one, else the basic one. */
export function parseChallenge(header = ""): Challenge | undefined {
  const challenges: Challenge[] = [];
  for (const [, word = "", quoted, bare] of header.matchAll(PIECE)) {
    const value = quoted?.replace(/\\(.)/g, "$1") ?? bare;
    if (value === undefined) challenges.push({ scheme: word.toLowerCase(), parameters: new Map() });
    else challenges.at(-1)?.parameters.set(word.toLowerCase(), value);
  }
  return challenges.find(({ scheme }) => scheme === "bearer") ?? challenges.find(({ scheme }) => scheme === "basic");
}
