// A SOURCE_DATE_EPOCH that is no number names the source whose time it takes.
import { CubbyError } from "../base/errors.ts";
import { openTree } from "./context.ts";
import { Draft } from "./instructions/draft.ts";
import type { CopySource } from "./operations.ts";
import type { Session } from "./session.ts";
import type { Sources } from "./sources.ts";
import { type Stage, stageNamed } from "./stages.ts";
import { atLocation, mistake, shown } from "./syntax/location.ts";

function remoteSourceOf(stage: Stage, globals: Draft): CopySource & { kind: "url" | "git" } {
  if (globals.expand(stage.base) !== "scratch") throw mistake("SOURCE_DATE_EPOCH stage must use FROM scratch");
  const draft = new Draft({}, globals.args, globals);
  const [source, other] = stage.instructions.flatMap(({ statement: { keyword }, apply }) => {
    if (keyword !== "ARG" && keyword !== "ADD")
      throw mistake(
        `SOURCE_DATE_EPOCH stage does not meet source-only requirements: unsupported ${keyword} instruction`,
      );
    const { operation } = apply(draft);
    return operation?.kind === "copy" ? operation.sources : [];
  });
  if (!source || other) throw mistake("SOURCE_DATE_EPOCH stage must contain exactly one remote ADD");
  if (source.kind === "url" || source.kind === "git") return source;
  throw mistake("SOURCE_DATE_EPOCH stage source must be a single HTTP(S) or Git ADD");
}

/** `name` is "context", a named context or a stage. A directory and an image have no time. */
export async function timeOfSource(
  session: Session,
  name: string,
  { sources, stages, globals }: { sources: Sources; stages: Stage[]; globals: Draft },
): Promise<number | undefined> {
  const node = name === "context" ? sources.main : await sources.named(name, undefined);
  if (node) return node.kind === "directory" ? node.tree.origin?.time : undefined;
  const stage = stageNamed(stages, name);
  if (!stage) {
    const hint = 'Give whole seconds since 1970, "context", or the name of a context or a stage.';
    throw new CubbyError("BAD_VALUE", `invalid SOURCE_DATE_EPOCH: ${shown(name)}`, { hint });
  }
  const source = atLocation(stage.from.location, () => remoteSourceOf(stage, globals));
  if (source.kind === "url") return (await openTree(session, source.url)).origin?.time;
  session.beginWork();
  return (await (await import("./remote/sources.ts")).repositoryTree(session, source)).origin?.time;
}
