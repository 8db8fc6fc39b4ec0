// A running native/trace/. Its protocol.h describes the plan, the requests and the answers.
import { debug } from "../../base/diagnostics.ts";
import { CubbyError, reasonOf, SystemError, tolerate } from "../../base/errors.ts";
import { openOwnerTable } from "../../store/stored-owner.ts";
import { close, ready, receiveMessage, scoped, sealedFile, sendMessage, socketPair } from "../../sys/descriptors.ts";
import { encodeFields, type Field } from "../../sys/plan.ts";
import { nativeProgram, spawn, waitForExit } from "../../sys/processes.ts";

const FIRST_PLAN_FD = 5;
const LONGEST_ANSWER = 1 << 18;

export interface TracerStep {
  /** Its name and then its arguments. */
  fields: Field[];
  /** Goes before the other arguments, under the number that the tracer has for it. */
  fd?: number;
  /** Turns this step's failure into an error for the user. */
  explain?: (cause: Error) => Error;
}

/** No words once the tracer has closed the socket. */
async function readWords(socket: number, mostBytes = 64): Promise<string[]> {
  await ready(socket, "read");
  const text = tolerate(["ECONNRESET"], () => receiveMessage(socket, mostBytes).data.toString());
  return text ? text.split(" ") : [];
}

export function tracingFailure(cause: unknown): CubbyError {
  return new CubbyError("START_FAILED", `cannot trace the container: ${reasonOf(cause)}`, {
    hint: "The host must allow ptrace and seccomp filters: see 'cubby doctor'.",
    cause,
  });
}

/** The answers to one request. */
export class Answers implements Disposable {
  readonly #socket: number;

  constructor(socket: number) {
    this.#socket = socket;
  }

  [Symbol.dispose](): void {
    close(this.#socket);
  }

  /** The words after the first, or undefined if the tracer has ended. */
  async next(mostBytes?: number): Promise<string[] | undefined> {
    const [kind, ...words] = await readWords(this.#socket, mostBytes);
    if (kind === "error") throw tracingFailure(new SystemError(Number(words[0]), "a request to the tracer"));
    return kind ? words : undefined;
  }
}

export class Tracer implements AsyncDisposable {
  readonly pid: number;
  readonly exited: Promise<number>;
  #control: number | undefined;

  private constructor(pid: number, control: number) {
    this.pid = pid;
    this.#control = control;
    this.exited = waitForExit(pid);
  }

  static async start(steps: TracerStep[]): Promise<Tracer> {
    debug(`tracer's plan: ${steps.map(({ fields }) => fields.join(" ")).join(", ")}`);
    const fds: number[] = [];
    const numbered = steps.map(({ fields: [name = "", ...rest], fd }) =>
      fd === undefined ? [name, ...rest] : [name, FIRST_PLAN_FD + fds.push(fd) - 1, ...rest],
    );
    await using undo = new AsyncDisposableStack();
    using passed = new DisposableStack();
    const owners = passed.adopt(openOwnerTable(), close);
    const plan = passed.adopt(sealedFile("cubby-plan", encodeFields(numbered)), close);
    const [ours, theirs] = socketPair("packets");
    passed.adopt(theirs, close);
    const pid = spawn(nativeProgram("trace"), ["cubby-trace"], [], [owners, -1, -1, theirs, plan, ...fds]);
    const tracer = undo.use(new Tracer(pid, ours));
    passed.dispose();
    const [kind, index, errno] = await readWords(ours);
    if (kind === "ready") {
      undo.move();
      return tracer;
    }
    if (!kind) throw tracingFailure(`the tracer ended with ${await tracer.exited}`);
    const step = steps[Number(index)];
    throw (step?.explain ?? tracingFailure)(new SystemError(Number(errno), String(step?.fields[0])));
  }

  /** Kills every process of the sandbox, and resolves when they and the tracer have gone. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#control !== undefined) close(this.#control);
    this.#control = undefined;
    await this.exited;
  }

  /** `fds` stay the caller's. */
  request(fields: Field[], fds: number[] = []): Answers {
    const [ours, theirs] = socketPair("packets");
    using line = scoped(theirs);
    const control = this.#control;
    if (control !== undefined)
      tolerate(["EPIPE", "ECONNRESET"], () => sendMessage(control, encodeFields([fields]), [line.fd, ...fds]));
    return new Answers(ours);
  }

  /** For a request with one answer. */
  async ask(fields: Field[], fds?: number[]): Promise<string[]> {
    using answers = this.request(fields, fds);
    return (await answers.next(LONGEST_ANSWER)) ?? [];
  }
}
