// A build's events in the words of Docker's classic builder, which numbers every instruction of the file.
import { StringDecoder } from "node:string_decoder";
import type { BuildEvent, Outline } from "../../build/progress.ts";
import { familiarName, parseReference, withDefaultTag } from "../../image/reference.ts";
import type { Message } from "../http/messages.ts";

type Sent = Promise<void> | void;

interface Line {
  stage: string;
  text: string;
  /** Its number among the stage's steps, if it is one. FROM is the first. */
  step: number | undefined;
  isShown: boolean;
}

/** A step's title starts with "[STAGE 2/5]", or with "[2/5]" where the only stage has no name. */
const LABEL = /^\[(?:(\S+) )?(\d+)\/\d+\] /;

function linesOf({ stages }: Outline): Line[] {
  return stages.flatMap(({ name, instructions }) => {
    let steps = 0;
    return instructions.map(({ text, isStep }) => ({
      stage: name,
      text,
      step: isStep ? ++steps : undefined,
      isShown: false,
    }));
  });
}

export class ClassicProgress {
  readonly #send: (message: Message) => Sent;
  readonly #decoders = new Map<string, StringDecoder>();
  #lines: Line[] = [];
  #target: string | undefined;
  #isExporting = false;

  constructor(send: (message: Message) => Sent) {
    this.#send = send;
  }

  readonly begin = (outline: Outline): void => {
    this.#lines = linesOf(outline);
    this.#target = outline.target;
  };

  readonly report = (event: BuildEvent): Sent => {
    if (this.#target === undefined) return undefined; // the context is still loading
    if (event.type === "start") return this.#showStep(event.title, event.isCached ?? false);
    if (event.type !== "output") return undefined;
    const key = `${event.id} ${event.isError}`;
    const decoder = this.#decoders.get(key) ?? new StringDecoder();
    this.#decoders.set(key, decoder);
    const text = decoder.write(event.chunk);
    if (!text || this.#isExporting) return undefined;
    return this.#send({ stream: event.isError ? `\x1b[91m${text}\x1b[0m` : text });
  };

  finish(imageId: string, tags: string[]): void {
    for (const line of this.#lines) if (line.stage === this.#target) this.#show(line, false);
    const shortId = imageId.slice("sha256:".length).slice(0, 12);
    this.#send({ stream: ` ---> ${shortId}\n` });
    this.#send({ aux: { ID: imageId } });
    this.#send({ stream: `Successfully built ${shortId}\n` });
    for (const tag of tags)
      this.#send({ stream: `Successfully tagged ${familiarName(withDefaultTag(parseReference(tag)))}\n` });
  }

  /** The instructions that only change settings have no events, and are shown with the step that follows them. */
  #showStep(title: string, isCached: boolean): void {
    this.#isExporting = title === "exporting to image";
    const [, stage = this.#target, step] = LABEL.exec(title) ?? [];
    const lines = this.#lines.filter((line) => line.stage === stage);
    const index = step ? lines.findIndex((line) => line.step === Number(step)) : -1;
    for (const line of lines.slice(0, index + 1)) this.#show(line, isCached && line.step !== 1);
    if (index < 0 && !this.#isExporting) this.#send({ stream: `${title}\n` });
  }

  #show(line: Line, isCached: boolean): void {
    if (line.isShown) return;
    line.isShown = true;
    this.#send({ stream: `Step ${this.#lines.indexOf(line) + 1}/${this.#lines.length} : ${line.text}` });
    this.#send({ stream: "\n" });
    if (isCached) this.#send({ stream: " ---> Using cache\n" });
  }
}
