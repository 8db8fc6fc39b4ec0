import type { Outline } from "./progress.ts";
import { withoutCredentials } from "./remote/address.ts";
import { type Dockerfile, nameOf, targetStage } from "./stages.ts";

export function outlineOf({ stages }: Dockerfile, target: string | undefined): Outline {
  return {
    target: nameOf(targetStage(stages, target)),
    stages: stages.map((stage) => ({
      name: nameOf(stage),
      instructions: [{ statement: stage.from, isStep: true }, ...stage.instructions].map(({ statement, isStep }) => ({
        text: withoutCredentials(statement.text),
        isStep,
      })),
    })),
  };
}
