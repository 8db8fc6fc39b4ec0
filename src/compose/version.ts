/** The release of Docker Compose whose behaviour Cubby has. Scripts compare it with the least that they need. */
export const COMPOSE_VERSION = "5.5.0";
