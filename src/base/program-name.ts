const COMPOSE_SUFFIX = /-compose$/;

function fileName(): string {
  return /(?:^|\/)(\w[\w.-]*)$/.exec(process.argv0)?.[1] ?? "cubby";
}

/** The name that the user started Cubby by, such as "docker" through a link. */
export function programName(): string {
  return fileName().replace(COMPOSE_SUFFIX, "");
}

/** A link named "docker-compose" stands for "docker compose". */
export function isStartedAsCompose(): boolean {
  return COMPOSE_SUFFIX.test(fileName());
}

/** Scripts that call it by this name compare its versions with Docker's. */
export function isNamedDocker(): boolean {
  return programName() === "docker";
}

/** Advice quotes commands as 'cubby ps'. This gives them the name in use. */
export function withProgramName(advice: string): string {
  return advice.replace(/'cubby(?=[ '])/g, `'${programName()}`);
}
