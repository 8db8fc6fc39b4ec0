// COPY and ADD.
import { parseMode } from "../files/mode.ts";
import { type CopySource, MAIN_CONTEXT } from "../operations.ts";
import { isGitAddress, isWebAddress, withoutCredentials } from "../remote/address.ts";
import { parseGitAddress } from "../remote/git-address.ts";
import { contentOf, type Heredoc, heredocOpenedBy, heredocWords } from "../syntax/heredocs.ts";
import { mistake } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { jsonWords, plainWords } from "../syntax/words.ts";
import type { Apply, Draft } from "./draft.ts";
import { readFlags } from "./flags.ts";

const SHARED_FLAGS = { chown: "string", chmod: "string", link: "boolean", exclude: "list" } as const;

interface CopyFlags {
  from?: string;
  chown?: string;
  chmod?: string;
  checksum?: string;
  link?: boolean;
  parents?: boolean;
  exclude?: string[];
}

function inlineSource(heredoc: Heredoc, draft: Draft): CopySource {
  const text = contentOf(heredoc);
  const content = heredoc.expands ? draft.expand(text, { escape: "\\", keepQuotes: true }) : text;
  return { kind: "inline", name: heredoc.name, content };
}

function destinationOf(written: string, draft: Draft): string {
  const path = draft.absolute(written);
  return path !== "/" && /(^|\/)\.?$/.test(written) ? `${path}/` : path;
}

function parseTransfer(
  { keyword, rest, heredocs }: Statement,
  flags: CopyFlags,
  sourceOf: (text: string, draft: Draft) => CopySource,
): Apply {
  const words = jsonWords(rest) ?? (heredocs.length > 0 ? heredocWords(rest) : plainWords(rest));
  const last = words.pop();
  if (last === undefined || words.length === 0)
    throw mistake(
      `${keyword} requires at least two arguments, but only one was provided. Destination could not be determined`,
    );
  if (flags.checksum && words.length > 1) throw mistake("checksum can't be specified for multiple sources");
  const isHeredoc = (word: string): boolean => heredocs.length > 0 && heredocOpenedBy(word) !== undefined;
  if (isHeredoc(last)) throw mistake(`${keyword} cannot accept a heredoc as a destination`);
  return (draft) => {
    const expanded = (text: string | undefined): string | undefined => (text && draft.expand(text)) || undefined;
    const named = words.filter((word) => !isHeredoc(word)).map((word) => draft.expand(word));
    const [chown, chmod, destination] = [expanded(flags.chown), expanded(flags.chmod), draft.expand(last)];
    if (flags.from && !expanded(flags.from))
      throw mistake(
        "variable expansion is not supported for --from, and this one is empty",
        "Name a stage or an image.",
      );
    if (chmod) parseMode(chmod);
    const options = [flags.parents && "--parents", chown && `--chown=${chown}`, chmod && `--chmod=${chmod}`];
    const names = [...named.map(withoutCredentials), ...heredocs.map(({ name }) => `<<${name}`)];
    return {
      history: [keyword, ...options.filter(Boolean), ...names, destination].join(" "),
      operation: {
        kind: "copy",
        from: expanded(flags.from) ?? MAIN_CONTEXT,
        sources: [...named.map((text) => sourceOf(text, draft)), ...heredocs.map((doc) => inlineSource(doc, draft))],
        destination: destinationOf(destination, draft),
        chown,
        chmod,
        // The names of owners are in the layers beneath. With --chmod, BuildKit does not link either.
        link: Boolean(flags.link) && !chmod && /^[\d:]*$/.test(chown ?? ""),
        parents: Boolean(flags.parents),
        exclude: (flags.exclude ?? []).map((pattern) => draft.expand(pattern, { escape: "\0" })),
      },
    };
  };
}

export function parseCopy(statement: Statement): Apply {
  const flags = readFlags(statement, { ...SHARED_FLAGS, from: "string", parents: "boolean" });
  return parseTransfer(statement, flags, (pattern) => {
    if (isGitAddress(pattern)) throw mistake("source can't be a git ref for COPY", "Use ADD.");
    if (isWebAddress(pattern)) throw mistake("source can't be a URL for COPY", "Use ADD.");
    return { kind: "path", pattern, unpack: false };
  });
}

function checkDigest(text: string): void {
  const refuse = (message: string): Error => mistake(message, "Write sha256: and 64 hex digits.");
  const [, algorithm, hex = ""] = /^([a-z0-9]+):(.+)$/.exec(text) ?? [];
  if (!algorithm) throw refuse("invalid checksum digest format");
  const bits = /^sha(256|384|512)$/.exec(algorithm)?.[1];
  if (!bits) throw refuse("unsupported digest algorithm");
  if (hex.length !== Number(bits) / 4) throw refuse("invalid checksum digest length");
  if (!/^[0-9a-f]+$/.test(hex)) throw refuse("invalid checksum digest format");
}

export function parseAdd(statement: Statement): Apply {
  const flags = readFlags(statement, {
    ...SHARED_FLAGS,
    checksum: "string",
    "keep-git-dir": "boolean",
    unpack: "boolean",
  });
  return parseTransfer(statement, flags, (text, draft) => {
    const checksum = draft.expand(flags.checksum ?? "") || undefined;
    if (isGitAddress(text))
      return { kind: "git", ...parseGitAddress(text, { checksum, keepGitDir: flags["keep-git-dir"] }) };
    if (checksum && !isWebAddress(text)) throw mistake("checksum requires HTTP(S) or Git sources");
    if (checksum) checkDigest(checksum);
    if (isWebAddress(text)) return { kind: "url", url: text, checksum, unpack: flags.unpack ?? false };
    return { kind: "path", pattern: text, unpack: flags.unpack ?? true };
  });
}
