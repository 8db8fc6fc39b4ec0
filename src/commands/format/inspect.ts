import { CubbyError, tolerate } from "../../base/errors.ts";
import { encodeJson } from "../../base/template/json.ts";
import { reportFailure } from "../cli/failure.ts";
import { print } from "../cli/output.ts";
import { typed, untyped } from "./go-types.ts";

const BAD_TEMPLATE_STATUS = 64;

/** Parses the template once, and gives the function that renders an object with it. */
export async function compileObjectFormat(format: string): Promise<(value: unknown) => string> {
  if (format === "json") return (value) => encodeJson(typed(value));
  const { parseTemplate } = await import("../../base/template/parse.ts");
  const { executeTemplate } = await import("../../base/template/execute.ts");
  const template = withStatus(BAD_TEMPLATE_STATUS, "", () => parseTemplate(format));
  // Docker tries its structs, then the bare JSON, which is what lets `index` and `range` work on a struct.
  // Only the JSON has `.Id`.
  const prefersJson = /\.Id\b/.test(format);
  return (value) => {
    const onStructs = (): string => executeTemplate(template, typed(value));
    const onJson = (): string => executeTemplate(template, untyped(value), { strictKeys: true });
    const attempt = (render: () => string): string | undefined => tolerate(["TEMPLATE_FAILED"], render);
    return (
      (prefersJson ? attempt(onJson) : undefined) ??
      attempt(onStructs) ??
      withStatus(1, "template parsing error: ", onJson)
    );
  };
}

function withStatus<T>(exitCode: number, prefix: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw cause instanceof CubbyError ? new CubbyError(cause.code, prefix + cause.message, { exitCode, cause }) : cause;
  }
}

/** Prints what `find` gives for each name, then an error for each that failed. Resolves with the exit status. */
export async function printInspected(
  names: string[],
  find: (name: string) => unknown | Promise<unknown>,
  format: string | undefined,
): Promise<number> {
  const render = format && format !== "json" ? await compileObjectFormat(format) : undefined;
  const results: unknown[] = [];
  const failures: unknown[] = [];
  for (const name of names) {
    try {
      const found = await find(name);
      results.push(render ? render(found) : found);
    } catch (error) {
      failures.push(error);
    }
  }
  print(render ? results.join("\n") : encodeJson(typed(results), { indent: format ? 0 : 4 }));
  for (const failure of failures) reportFailure(failure);
  return failures.length > 0 ? 1 : 0;
}

/** One object: through a template, as a line of JSON for "json", or as indented JSON. */
export async function printObject(value: unknown, format: string | undefined): Promise<void> {
  print(format ? (await compileObjectFormat(format))(value) : encodeJson(typed(value), { indent: 4 }));
}
