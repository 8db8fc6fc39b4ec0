/** Edits from one word to the other, where swapping two neighbours counts as one. */
function distance(from: string, to: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 1; i <= from.length; i++) {
    const row = [i];
    for (let j = 1; j <= to.length; j++) {
      const replace = (previous[j - 1] ?? 0) + (from[i - 1] === to[j - 1] ? 0 : 1);
      const swapped = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      const swap = swapped ? (older[j - 2] ?? 0) + 1 : replace;
      row.push(Math.min(replace, swap, (previous[j] ?? 0) + 1, (row[j - 1] ?? 0) + 1));
    }
    [older, previous] = [previous, row];
  }
  return previous[to.length] ?? 0;
}

/** The choice that `word` is most likely a misspelling of. */
export function nearestSpelling(word: string, choices: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = word.length < 5 ? 2 : 3;
  for (const choice of choices) {
    if (Math.abs(choice.length - word.length) >= limit) continue;
    const edits = distance(word.toLowerCase(), choice.toLowerCase());
    if (edits < limit) [best, limit] = [choice, edits];
  }
  return best;
}
