// The platforms whose programs a sandbox can run here. Nothing is registered to find that out.
import type { Context } from "../../base/context.ts";
import { hostPlatform } from "../../image/platform.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { ARCHITECTURES } from "./architectures.ts";
import { findQemu } from "./qemu.ts";
import { NO_BINFMT, noQemu } from "./remedies.ts";
import { canMountBinfmt, kernelRuns } from "./trials.ts";

export interface RunnablePlatforms {
  /** This machine's comes first. */
  platforms: string[];
  /** How to get more, if none is emulated. */
  remedy?: string;
}

export async function runnablePlatforms(context: Context): Promise<RunnablePlatforms> {
  const host = hostPlatform().architecture;
  const names = [host];
  const canUseQemu = !isInUserNamespace() || (await canMountBinfmt());
  let isEmulating = false;
  for (const architecture of ARCHITECTURES.filter(({ name }) => name !== host)) {
    const runs = isInUserNamespace() && (await kernelRuns(architecture));
    using qemu = !runs && canUseQemu ? await findQemu(context, architecture) : undefined;
    if (!runs && !qemu) continue;
    names.push(architecture.name);
    isEmulating ||= architecture.elfClass === 2;
  }
  return {
    platforms: names.flatMap((name) => (name === "arm" ? ["arm/v7", "arm/v6"] : name)).map((name) => `linux/${name}`),
    remedy: isEmulating ? undefined : canUseQemu ? noQemu("qemu-ARCH") : NO_BINFMT,
  };
}
