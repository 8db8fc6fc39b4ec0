import { command as plain } from "../container/attach.ts";
import { forService } from "./delegate.ts";

export const command = forService(plain, {
  summary: "Join the input and output of a service's running container",
  example: "compose attach app",
});
