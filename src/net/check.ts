import { discarding, type Fault } from "../store/faults.ts";
import { storePath } from "../store/paths.ts";
import { isDamaged, recordNames } from "../store/records.ts";
import { networkPath, readNetwork } from "./networks.ts";

export function* checkNetworks(): Generator<Fault> {
  for (const id of recordNames(storePath("networks")).filter((id) => isDamaged(() => readNetwork(id)))) {
    const repair = discarding(networkPath(id, "network.json"), "removed. Create the network again");
    yield { problem: `the record of the network ${id.slice(0, 12)} is damaged`, repair };
  }
}
