// What a Cubby process tells the Cubby that it starts or becomes, through an environment variable.

/** The user who typed the command. Inside the user namespace `process.getuid()` is 0 and says nothing of them. */
export interface Caller {
  uid: number;
  gid: number;
  /** Empty when neither HOME nor the passwd file names one. */
  home: string;
}

export interface InheritedNamespace {
  /** Absent for the process that the namespace was created for, which opens its own. */
  fd?: number;
  /** The lock through which others find the namespace, when the process has kept it across its restart. */
  lockFd?: number;
}

export interface InheritedLauncher {
  /** A socket to it. */
  fd: number;
  /** It is a child of this process, which has to end it. */
  isOwn: boolean;
}

export interface Handover {
  caller: Caller;
  store: string;
  helperFd: number;
  /** Present when the new process runs in the store's user namespace. */
  userNamespace?: InheritedNamespace;
  /** What starts programs outside that namespace. */
  launcher?: InheritedLauncher;
}

export const HANDOVER_VARIABLE = "_CUBBY_HANDOVER";

function readHandover(): Handover | undefined {
  const text = process.env[HANDOVER_VARIABLE];
  return text ? (JSON.parse(text) as Handover) : undefined;
}

/** Undefined in a process that the user started. */
export const handover: Handover | undefined = readHandover();
