const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

function keepDigits(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return rawJSON(String(value));
  return typeof value === "string" ? value.toWellFormed() : value;
}

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** JSON as Go writes it. Docker leaves <, > and & alone in some places and escapes them in others. */
export function encodeJson(value: unknown, { indent = 0, escapeHtml = false } = {}): string {
  const text = JSON.stringify(value ?? null, keepDigits, indent) ?? "null";
  return text.replace(escapeHtml ? /[<>&\u2028\u2029]/g : /[\u2028\u2029]/g, escapeCharacter);
}
