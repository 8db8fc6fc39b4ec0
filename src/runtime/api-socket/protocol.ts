// The owner of an API socket starts a server for it as a child. It sends the settings as a line of JSON, and gets each
// warning as a line. The end of that connection ends the server.

/** The hidden first argument that makes Cubby such a server, and its descriptors. */
export const SERVER_ARGUMENT = "__serve";
export const LISTENER_FD = 3;
export const PARENT_FD = 4;

export interface ServerSettings {
  /** It ends after this long without a request. */
  idleSeconds?: number;
  /** At its end it removes what Testcontainers has made through it. */
  reapsTestcontainers?: boolean;
}
