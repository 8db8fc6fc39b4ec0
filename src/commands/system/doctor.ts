import { withProgramName } from "../../base/program-name.ts";
import { appArmorProfile } from "../../engine/doctor/apparmor.ts";
import { examineHost, type HostReport } from "../../engine/doctor/examine.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";

const VERDICTS = {
  ok: "Everything works on this host.",
  limited: "Containers run on this host, with the limits above.",
  failed: "Containers cannot run on this host until what failed is fixed.",
};

function printChecks(checks: HostReport["Checks"]): void {
  const width = Math.max(...checks.map(({ Name }) => Name.length));
  const row = (status: string, name: string, text: string): void =>
    print(`${status.padEnd(7)}  ${name.padEnd(width)}  ${printable(withProgramName(text))}`);
  for (const { Status, Name, Detail, Remedy } of checks) {
    row(Status, Name, Detail);
    if (Remedy) row("", "", Remedy);
  }
}

export const command = defineCommand({
  summary: "Check what this host allows, and how to get the rest",
  usage: "",
  example: "doctor --format json",
  args: [0, 0],
  flags: {
    "apparmor-profile": {
      type: "boolean",
      help: "Only print an AppArmor profile that allows this executable user namespaces",
    },
    format: OBJECT_FORMAT_FLAG,
    json: { type: "boolean", help: "The same as --format json" },
  },
  async run({ format, json, "apparmor-profile": onlyProfile }, _, context) {
    if (onlyProfile) return print(appArmorProfile());
    const error = await enterNamespace("preferred").catch((cause: unknown) => cause);
    const report = await examineHost(context, { error });
    if (json || format) await printObject(report, format || "json");
    else {
      printChecks(report.Checks);
      if (report.AppArmorProfile) print(`\nThe profile for /etc/apparmor.d/cubby:\n\n${report.AppArmorProfile}`);
      print(`\n${VERDICTS[report.Status]}`);
    }
    return report.Status === "failed" ? 1 : 0;
  },
});
