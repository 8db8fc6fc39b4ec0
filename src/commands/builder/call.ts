// --call and --check, and their answers as buildx prints them.
import { toBytes } from "../../base/bytes.ts";
import type { CubbyError } from "../../base/errors.ts";
import type { Answer, Call } from "../../build/checks/call.ts";
import type { Parameter, Parameters, TargetSummary } from "../../build/checks/describe.ts";
import { type Finding, RULES, urlOf } from "../../build/checks/rules.ts";
import { excerptOf, type Location } from "../../build/syntax/location.ts";
import { Fields } from "../cli/fields.ts";
import { printable } from "../cli/output.ts";
import { alignColumns } from "../format/columns.ts";

export interface CallFlags {
  /** Undefined for a build. */
  method: Call["method"] | undefined;
  asJson: boolean;
  /** Findings leave the exit status at 0. */
  ignoresStatus: boolean;
}

/** METHOD[,format=json][,ignorestatus=true] */
export function parseCall({ call = "", check }: { call?: string; check?: boolean }): CallFlags {
  const fields = new Fields("--call", call.replace(/^(?=[^=,]*(?:,|$))/, "method="));
  fields.allow(["method", "format", "ignorestatus"]);
  const method = check ? "check" : fields.choice("method", ["build", "check", "lint", "outline", "targets"], "build");
  return {
    method: method === "build" ? undefined : method === "lint" ? "check" : method,
    asJson: fields.choice("format", ["text", "json"], "text") === "json",
    ignoresStatus: fields.isOn("ignorestatus"),
  };
}

function table(gap: number, rows: (string | undefined)[][]): string {
  return alignColumns(rows.map((row) => `${row.map((cell = "") => printable(cell)).join("\t")}\n`).join(""), 0, gap);
}

function outlineText({ name, description, args, secrets, ssh }: Parameters): string {
  const mounts = (title: string, list: Parameter[]) =>
    list.length > 0 && table(3, [[title, "REQUIRED"], ...list.map((each) => [each.name, each.required && "true"])]);
  const sections = [
    name && table(1, [["TARGET:", name], ...(description ? [["DESCRIPTION:", description]] : [])]),
    args.length > 0 &&
      table(3, [
        ["BUILD ARG", "VALUE", "DESCRIPTION"],
        ...args.map((each) => [each.name, each.value, each.description]),
      ]),
    mounts("SECRET", secrets),
    mounts("SSH", ssh),
  ];
  return sections.map((section) => (section ? `${section}\n` : "")).join("");
}

function targetsText(targets: TargetSummary[]): string {
  const nameOf = (target: TargetSummary) => [target.name, target.default && "(default)"].filter(Boolean).join(" ");
  return table(1, [["TARGET", "DESCRIPTION"], ...targets.map((target) => [nameOf(target), target.description])]);
}

function checkText(findings: Finding[], error: CubbyError | undefined): string {
  if (findings.length === 0) return error ? "" : "Check complete, no warnings found.\n";
  const count = findings.length === 1 ? "1 warning has" : `${findings.length} warnings have`;
  const entries = findings.map(({ rule, detail, location }) => {
    return `\nWARNING: ${[rule, urlOf(rule)].filter(Boolean).join(" - ")}\n${printable(detail)}\n${excerptOf(location)}\n`;
  });
  return `Check complete, ${count} been found!\n${entries.join("")}`;
}

export function answerText(answer: Answer): string {
  if (answer.method === "check") return checkText(answer.findings, answer.error);
  return answer.method === "outline" ? outlineText(answer) : targetsText(answer.targets);
}

function rangesOf({ first, last }: Pick<Location, "first" | "last">): object {
  const lines = Array.from({ length: last - first + 1 }, (_, index) => ({ line: first + index }));
  return { ranges: lines.map((position) => ({ start: position, end: position })) };
}

function errorJson({ message }: CubbyError, file: string): object {
  const [, line, rest = message] =
    (message.startsWith(file) && /^:(\d+): (.*)/s.exec(message.slice(file.length))) || [];
  return { message: rest, location: line ? rangesOf({ first: Number(line), last: Number(line) }) : {} };
}

export function answerJson(answer: Answer): object {
  const data = toBytes(answer.dockerfile.text).toString("base64");
  const placed = (list: { location: Location }[]) =>
    list.length > 0 ? list.map((item) => ({ ...item, location: rangesOf(item.location) })) : undefined;
  if (answer.method === "targets") return { targets: placed(answer.targets), sources: [data] };
  if (answer.method === "outline") {
    const { name, description, args, secrets, ssh } = answer;
    return { name, description, args: placed(args), secrets: placed(secrets), ssh: placed(ssh), sources: [data] };
  }
  const warnings = answer.findings.map(({ rule, ...rest }) => ({
    ruleName: rule,
    description: RULES[rule],
    url: urlOf(rule),
    ...rest,
  }));
  return {
    warnings: placed(warnings) ?? null,
    sources: [{ filename: answer.dockerfile.name, data, language: "Dockerfile" }],
    buildError: answer.error && errorJson(answer.error, answer.dockerfile.name),
  };
}

export function failureIn(answer: Answer): CubbyError | undefined {
  return answer.method === "check" ? answer.error : undefined;
}

export function statusOf(answer: Answer, { ignoresStatus }: CallFlags): number {
  return Number(
    answer.method === "check" && (answer.error !== undefined || (answer.findings.length > 0 && !ignoresStatus)),
  );
}
