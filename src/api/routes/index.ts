import type { Route } from "../http/route.ts";
import { absentRoutes } from "./absent.ts";
import { attachRoutes } from "./attach.ts";
import { buildRoutes } from "./build.ts";
import { containerRoutes } from "./containers.ts";
import { execRoutes } from "./exec.ts";
import { fileRoutes } from "./files.ts";
import { imageRoutes } from "./images.ts";
import { lifeCycleRoutes } from "./life-cycle.ts";
import { monitoringRoutes } from "./monitoring.ts";
import { networkRoutes } from "./networks.ts";
import { systemRoutes } from "./system.ts";
import { transferRoutes } from "./transfers.ts";
import { volumeRoutes } from "./volumes.ts";

/** The first that matches answers. */
export const ROUTES: Route[] = [
  ...systemRoutes,
  ...containerRoutes,
  ...lifeCycleRoutes,
  ...monitoringRoutes,
  ...attachRoutes,
  ...execRoutes,
  ...fileRoutes,
  ...imageRoutes,
  ...transferRoutes,
  ...buildRoutes,
  ...networkRoutes,
  ...volumeRoutes,
  ...absentRoutes,
];
