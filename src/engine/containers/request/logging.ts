import { isZero } from "../../../base/shape.ts";
import { badValue } from "../../../base/values.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import { isFileOption } from "../../syntax/logging.ts";
import type { Given } from "./shapes.ts";

/** The driver checks its options later, once the container has an id and an image for a tag to name. */
export function applyLogging(given: Given, { hostConfig }: ContainerRequest): void {
  const { Type, Config = {} } = given.hostConfig.LogConfig ?? {};
  if (!Type && isZero(Config)) return;
  for (const [key, value] of Object.entries(Config)) {
    if (value && isFileOption(key) && !value.startsWith("/"))
      throw badValue("--log-opt", `${key}=${value}`, "Give an absolute path.");
  }
  hostConfig.LogConfig = { Type: Type || "json-file", Config };
}
