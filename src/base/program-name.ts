/** The name that the user started Cubby by, such as "docker" through a link. */
export function programName(): string {
  return /(?:^|\/)(\w[\w.-]*)$/.exec(process.argv0)?.[1] ?? "cubby";
}

/** Advice quotes commands as 'cubby ps'. This gives them the name in use. */
export function withProgramName(advice: string): string {
  return advice.replace(/'cubby(?=[ '])/g, `'${programName()}`);
}
