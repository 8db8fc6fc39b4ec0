const imported = new WeakSet();

/** The arguments that run a script in busybox, with `{ driver, ...logOptions }`. */
export async function runArguments(workspace, flags, { driver, ...options }, script) {
  if (!imported.has(workspace)) await workspace.image();
  imported.add(workspace);
  const logging = Object.entries(options).flatMap(([key, value]) => ["--log-opt", `${key}=${value}`]);
  if (driver) logging.push("--log-driver", driver);
  return ["run", "--network", "none", ...flags, ...logging, "busybox", "sh", "-c", script];
}

/** What `seq FIRST LAST` prints, without the last newline. */
export function numbers(first, last) {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index).join("\n");
}
