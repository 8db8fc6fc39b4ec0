// A project in a directory of its own, for tests that share a workspace.

/** It stops at once, says when it has started, and lasts. */
export const IDLE = { image: "busybox", init: true, command: ["sh", "-c", "echo up; exec sleep 999"] };

export const script = (text, more = {}) => ({ ...IDLE, command: ["sh", "-c", text.replaceAll("$", "$$$$")], ...more });

export const check = (test) => ({ test, interval: "50ms", retries: 3 });

export const withBusybox = { shared: (workspace) => workspace.image("busybox") };

/** `file` is the Compose file, as text or as data. */
export function project(workspace, name, file, files = {}) {
  const write = (more) =>
    workspace.write(Object.fromEntries(Object.entries(more).map(([path, text]) => [`${name}/${path}`, text])));
  const edit = (next) => write({ "compose.yaml": typeof next === "string" ? next : JSON.stringify(next, null, 1) });
  edit(file);
  write(files);
  const call = (method) => (line, options) =>
    workspace[method](["compose", ...(Array.isArray(line) ? line : line.split(" "))], {
      cwd: workspace.path(name),
      ...options,
    });
  const ok = call("ok");
  return {
    write,
    edit,
    ok,
    /** Runs a command to its end, whatever its status. */
    attempt: call("cubby"),
    start: call("start"),
    /** Runs a script in a service. */
    sh: (service, text) => ok(["exec", service, "sh", "-c", text]),
    /** By the containers' names without the project's. */
    async list(field, flags = "-a") {
      const lines = (await ok(["ps", flags, "--format", `{{.Name}} {{.${field}}}`])).split("\n").filter(Boolean);
      return Object.fromEntries(lines.map((line) => line.replace(`${name}-`, "").split(" ")));
    },
    /** As "SERVICE ACTION". */
    async events(...actions) {
      const lines = (await ok("events --json --since 1 --until 0s")).split("\n").map((line) => JSON.parse(line));
      return lines
        .filter(({ action }) => actions.includes(action))
        .map(({ service, action }) => `${service} ${action}`);
    },
  };
}
