// BuildKit's rules. Their names, and the details of a finding, are word for word what scripts look for.
import { nearestSpelling } from "../../base/spelling.ts";
import type { Location } from "../syntax/location.ts";

export const RULES = {
  ConsistentInstructionCasing: "Keywords are all in upper case, or all in lower case",
  CopyIgnoredFile: "COPY and ADD name no file that .dockerignore leaves out",
  DuplicateStageName: "No two stages have one name",
  ExposeInvalidFormat: "EXPOSE names no address or port of the host",
  ExposeProtoCasing: "A protocol in EXPOSE is in lower case",
  FromAsCasing: "AS has the case of its FROM",
  FromPlatformFlagConstDisallowed: "FROM --platform takes its value from a variable",
  InvalidBaseImagePlatform: "A base image is for the platform that is built",
  InvalidDefaultArgInFrom: "FROM names a valid image even without --build-arg",
  InvalidDefinitionDescription: "The comment right above an ARG or a stage starts with its name",
  JSONArgsRecommended: "CMD and ENTRYPOINT are JSON, so that their program gets signals",
  LegacyKeyValueFormat: "ENV and LABEL have = between name and value",
  MaintainerDeprecated: "A label names the author, and not MAINTAINER",
  MultipleInstructionsDisallowed: "A stage has at most one CMD, ENTRYPOINT and HEALTHCHECK",
  NoEmptyContinuation: "No instruction continues across an empty line",
  RedundantTargetPlatform: "FROM does not repeat the default, --platform=$TARGETPLATFORM",
  ReservedStageName: "No stage is named scratch or context",
  SecretsUsedInArgOrEnv: "ARG and ENV hold no secrets",
  StageNameCasing: "A stage's name is in lower case",
  UndefinedArgInFrom: "Each variable in FROM has an ARG before the first stage",
  UndefinedVar: "Each variable is defined before it is used",
  WorkdirRelativePath: "The first WORKDIR is absolute",
};

export type Rule = keyof typeof RULES;

/** These apply only when `experimental=` names them. */
export const EXPERIMENTAL_RULES: Rule[] = ["InvalidDefinitionDescription"];

export interface Finding {
  rule: Rule;
  detail: string;
  location: Location;
}

/** What is wrong with one instruction. */
export type Faults = Iterable<[Rule, detail: string]>;

export function findingsAt(location: Location, faults: Faults): Finding[] {
  return Array.from(faults, ([rule, detail]) => ({ rule, detail, location }));
}

export function urlOf(rule: Rule): string | undefined {
  if (rule === "InvalidBaseImagePlatform") return undefined;
  return `https://docs.docker.com/go/dockerfile/rule/${rule.replace(/\B(?=[A-Z][a-z])/g, "-").toLowerCase()}/`;
}

export type Suggest = (name: string, known: Iterable<string>, prefix?: string) => string;

/** A suggestion compares a name with every known one, so a file full of mistakes gets only so many. */
export function suggester(most = 50): Suggest {
  let given = 0;
  return (name, known, prefix = "") => {
    const near = name.length <= 64 && given++ < most && nearestSpelling(name, known);
    return near ? ` (did you mean ${prefix}${near}?)` : "";
  };
}
