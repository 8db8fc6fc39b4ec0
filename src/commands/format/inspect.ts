import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { encodeJson } from "../../base/template/json.ts";
import { reportFailure } from "../cli/failure.ts";
import { print } from "../cli/output.ts";
import { JsonStruct, typed, untyped } from "./go-types.ts";

const BAD_TEMPLATE_STATUS = 64;

/** Parses the template once, and gives the function that renders an object with it. */
export async function compileObjectFormat(format: string, prefix = ""): Promise<(value: unknown) => string> {
  if (format === "json") return (value) => encodeJson(typed(value));
  const { parseTemplate } = await import("../../base/template/parse.ts");
  const { executeTemplate } = await import("../../base/template/execute.ts");
  const template = withStatus(BAD_TEMPLATE_STATUS, prefix, () => parseTemplate(format));
  // Docker tries its structs, then the bare JSON, which is what lets `index` and `range` work on a struct.
  // Only the JSON has `.Id`, and only there is a port a string that `index` can take as a key.
  const prefersJson = /\.Id\b|\bindex\s+\S*\.(Ports|PortBindings|ExposedPorts)\s+["`]/.test(format);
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

/** For a stream of objects: the template is tried on a blank one, so that a mistake shows before the first comes. */
export async function compileStreamFormat(
  format: string,
  blank: object,
  type: string,
): Promise<(value: unknown) => string> {
  const prefix = "Error parsing format: ";
  if (format === "json") return compileObjectFormat(format);
  const { parseTemplate } = await import("../../base/template/parse.ts");
  const { executeTemplate } = await import("../../base/template/execute.ts");
  const render = await compileObjectFormat(format, prefix);
  // What fails only for want of data, as a slice of an empty id does, may still work later.
  const misnames = (error: unknown): boolean => reasonOf(error).includes("can't evaluate field");
  withStatus(BAD_TEMPLATE_STATUS, prefix, () => {
    try {
      executeTemplate(parseTemplate(format), Object.assign(new JsonStruct(blank), { type }));
    } catch (error) {
      if (misnames(error) && tolerate(["TEMPLATE_FAILED"], () => render(blank)) === undefined) throw error;
    }
  });
  return render;
}

function withStatus<T>(exitCode: number, prefix: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw cause instanceof CubbyError
      ? new CubbyError(
          cause.code,
          prefix + (prefix ? cause.message.replace(/^template parsing error: /, "") : cause.message),
          { exitCode, cause },
        )
      : cause;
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
