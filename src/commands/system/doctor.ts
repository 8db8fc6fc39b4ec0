import { withProgramName } from "../../base/program-name.ts";
import { type Check, examineHost } from "../../engine/doctor/examine.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";

const VERDICTS = {
  ok: "Everything works on this host.",
  limited: "Containers run on this host, with the limits above.",
  failed: "Containers cannot run on this host until what failed is mended.",
};

function printChecks(checks: Check[]): void {
  const width = Math.max(...checks.map(({ name }) => name.length));
  const row = (status: string, name: string, text: string): void =>
    print(`${status.padEnd(7)}  ${name.padEnd(width)}  ${printable(withProgramName(text))}`);
  for (const { status, name, detail, remedy } of checks) {
    row(status, name, detail);
    if (remedy) row("", "", remedy);
  }
}

export const command = defineCommand({
  summary: "Check what this host allows, and how to get the rest",
  usage: "",
  example: "doctor --format json",
  args: [0, 0],
  flags: {
    format: OBJECT_FORMAT_FLAG,
    json: { type: "boolean", help: "The same as --format json" },
  },
  async run({ format, json }) {
    const checks = await examineHost(await enterNamespace("required").catch((error: unknown) => error));
    const worst = (["failed", "limited"] as const).find((bad) => checks.some(({ status }) => status === bad)) ?? "ok";
    if (json || format) {
      const Checks = checks.map(({ name, status, detail, remedy = "" }) => ({
        Name: name,
        Status: status,
        Detail: detail,
        Remedy: remedy,
      }));
      await printObject({ Status: worst, Checks }, format || "json");
    } else {
      printChecks(checks);
      print(`\n${VERDICTS[worst]}`);
    }
    return worst === "failed" ? 1 : 0;
  },
});
