// Go's %e, %f and %g for a number that is not negative.

const MOST_DIGITS = 100;

/** JavaScript rounds an exact half up, and Go to the even digit. */
function roundsToEven(format: (digits: number) => string, digits: number): string {
  const [exact = "", exponent] = format(MOST_DIGITS).split("e");
  const cut = exact.indexOf(".") + 1 + digits;
  const kept = exact.slice(0, digits === 0 ? cut - 1 : cut);
  if (!/^50*$/.test(exact.slice(cut)) || !/[02468]$/.test(kept)) return format(digits);
  return exponent ? `${kept}e${exponent}` : kept;
}

function scientific(value: number, digits: number | undefined): string {
  const text =
    digits === undefined ? value.toExponential() : roundsToEven((count) => value.toExponential(count), digits);
  return text.replace(/(e[+-])(\d)$/, "$10$2");
}

function fixed(value: number, digits: number): string {
  if (value < 1e21) return roundsToEven((count) => value.toFixed(count), digits);
  return `${BigInt(value)}${digits > 0 ? "." : ""}${"0".repeat(digits)}`;
}

export function formatFloat(value: number, verb: string, precision: number | undefined): string {
  const digits = precision === undefined ? undefined : Math.min(precision, MOST_DIGITS);
  if (verb === "f") return fixed(value, digits ?? 6);
  if (verb === "e") return scientific(value, digits ?? 6);
  const rounded = Number(scientific(value, digits === undefined ? undefined : Math.max(0, digits - 1)));
  const exponent = Number(rounded.toExponential().split("e")[1]);
  const limit = digits === undefined ? 6 : Math.max(1, digits);
  return exponent < -4 || exponent >= limit ? scientific(rounded, undefined) : String(rounded);
}
