// HCL's native syntax: attributes and blocks.
import { Cursor, IDENTIFIER } from "./cursor.ts";
import { parseExpression } from "./parse-expression.ts";
import { type Body, errorAt } from "./syntax.ts";

const LABEL = new RegExp(`"[^"\\n]*"|${IDENTIFIER.source}`, "uy");

function parseBody(cursor: Cursor, end: RegExp | string): Body {
  const body: Body = { attributes: new Map(), blocks: [] };
  for (cursor.skipLines(); cursor.take(end) === undefined; cursor.skipLines()) {
    const { place } = cursor;
    const name = cursor.expect(IDENTIFIER, end === "}" ? 'an attribute or "}"' : "an attribute or a block");
    if (cursor.take("=")) {
      const earlier = body.attributes.get(name);
      if (earlier)
        throw errorAt(place, `"${name}" is already set at line ${earlier.place.line}`, "Keep one of the two.");
      body.attributes.set(name, parseExpression(cursor));
    } else {
      const labels: string[] = [];
      while (!cursor.take("{")) labels.push(cursor.expect(LABEL, '"=" or "{"').replaceAll('"', ""));
      body.blocks.push({ type: name, labels, place, ...cursor.nested(false, () => parseBody(cursor, "}")) });
    }
    if (!cursor.sees(end)) cursor.expect("\n", "a new line");
  }
  return body;
}

export function parseHcl(text: string, file: string): Body {
  return parseBody(new Cursor(text, { file, line: 1 }), /$/y);
}
