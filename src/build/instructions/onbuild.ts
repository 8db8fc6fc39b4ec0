import { withHeredocs } from "../syntax/heredocs.ts";
import { mistake } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { splitFirst } from "../syntax/words.ts";
import type { Apply } from "./draft.ts";
import { argumentsOf } from "./flags.ts";

export function parseOnbuild(statement: Statement): Apply {
  const keyword = splitFirst(argumentsOf(statement))[0].toUpperCase();
  if (keyword === "ONBUILD") throw mistake("Chaining ONBUILD via `ONBUILD ONBUILD` isn't allowed");
  if (keyword === "FROM" || keyword === "MAINTAINER") throw mistake(`${keyword} isn't allowed as an ONBUILD trigger`);
  const trigger = withHeredocs(statement.rest, statement.heredocs);
  return ({ config }) => {
    config.OnBuild = [...(config.OnBuild ?? []), trigger];
    return { history: `ONBUILD ${trigger}` };
  };
}
