export const DETACH_KEYS_FLAG = {
  type: "string",
  value: "KEYS",
  help: "The keys that leave a terminal running; ctrl-p,ctrl-q by default",
} as const;
