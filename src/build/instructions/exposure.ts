// EXPOSE and VOLUME.
import { mistake, shown } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { jsonWords, plainWords } from "../syntax/words.ts";
import type { Apply } from "./draft.ts";
import { argumentsOf, oneOf } from "./flags.ts";

/** What a port of a range counts for in the limit on expanded size. */
const CHARACTERS_A_PORT = 64;

function withKeys(set: Record<string, object> | null | undefined, keys: string[]): Record<string, object> {
  return Object.assign(set ?? {}, Object.fromEntries(keys.map((key) => [key, {}])));
}

/** "80", "53/udp" or "8000-8005". A host's part, as in "8080:80", is allowed and means nothing. */
function portRange(text: string): { first: number; last: number; protocol: string } {
  const [, first, last = first, protocol] = /^(\d+)(?:-(\d+))?(?:\/(.*))?$/.exec(text.split(":").at(-1) ?? "") ?? [];
  if (!(Number(first) <= Number(last) && Number(last) <= 65535))
    throw mistake(`invalid containerPort: ${shown(text)}`, "Write a port, as in 80, 53/udp or 8000-8005.");
  return {
    first: Number(first),
    last: Number(last),
    protocol: oneOf("protocol", protocol || "tcp", ["tcp", "udp", "sctp"]),
  };
}

export function parseExpose(statement: Statement): Apply {
  const words = plainWords(argumentsOf(statement));
  return (draft) => {
    const ranges = words.flatMap((word) => plainWords(draft.expand(word))).map(portRange);
    draft.args.spend(ranges.reduce((sum, { first, last }) => sum + (last - first + 1) * CHARACTERS_A_PORT, 0));
    const ports = ranges.flatMap(({ first, last, protocol }) =>
      Array.from({ length: last - first + 1 }, (_, index) => `${first + index}/${protocol}`),
    );
    draft.config.ExposedPorts = withKeys(draft.config.ExposedPorts, ports);
    return { history: `EXPOSE [${ports.toSorted().join(" ")}]` };
  };
}

export function parseVolume(statement: Statement): Apply {
  const text = argumentsOf(statement);
  const words = jsonWords(text) ?? plainWords(text);
  if (words.length === 0) throw mistake("VOLUME requires at least one argument");
  return (draft) => {
    const paths = words.map((word) => draft.expand(word.trim()));
    if (paths.includes("")) throw mistake("VOLUME specified can not be an empty string");
    draft.config.Volumes = withKeys(draft.config.Volumes, paths);
    return { history: `VOLUME [${paths.join(" ")}]` };
  };
}
