// Calls the engine as a server does, from inside the executable that executable.ts makes: `driver drive SCENARIO ARG...`.
import { enterUserNamespace } from "../../src/engine/namespace.ts";
import { exit } from "../../src/sys/exit.ts";
import { HANDOVER_VARIABLE } from "../../src/sys/handover.ts";
import * as builds from "./scenarios/builds.ts";
import * as churn from "./scenarios/churn.ts";
import * as creation from "./scenarios/creation.ts";
import * as queries from "./scenarios/queries.ts";
import * as transfers from "./scenarios/transfers.ts";
import * as workers from "./scenarios/workers.ts";

async function drive([name, ...args]) {
  process.umask(0o022);
  delete process.env[HANDOVER_VARIABLE];
  await enterUserNamespace({ need: "preferred", argv: process.argv.slice(1), inheritedFds: [] });
  process.on("warning", fail); // such as too many listeners
  await { ...builds, ...churn, ...creation, ...queries, ...transfers, ...workers }[name](...args);
  console.log("done");
  exit(0);
}

function fail(error) {
  console.error(error, ...(error instanceof SuppressedError ? [error.error, error.suppressed] : []));
  exit(1);
}

drive(process.argv.slice(3)).catch(fail);
