// Builds in a directory of their own, for tests that share one store.
import * as assert from "uvu/assert";
import { treeOf } from "./outcome.ts";

export const withBusybox = { shared: (workspace) => workspace.image() };

let projects = 0;

export class Project {
  readonly workspace;
  readonly name = `project-${++projects}`;
  readonly dir;

  constructor(workspace, dockerfile, files = {}) {
    this.workspace = workspace;
    this.dir = workspace.mkdir(this.name);
    this.write({ Dockerfile: dockerfile, ...files });
  }

  write(files, mode = 0o644) {
    const inside = Object.entries(files).map(([name, content]) => [`${this.name}/${name}`, content]);
    this.workspace.write(Object.fromEntries(inside), mode);
  }

  async shell(script, options = {}) {
    const result = await this.workspace.shell(`set -e\n${script}`, { cwd: this.dir, ...options });
    assert.is(result.status, 0, result.stderr);
    return result.stdout;
  }

  attempt(flags = [], options = {}) {
    return this.workspace.cubby(["build", ...flags, "."], { cwd: this.dir, ...options });
  }

  /** Adds `ran` and `cached`: the instructions of the steps that were carried out, and of those that were not. */
  async build(flags = [], options = {}) {
    const result = await this.attempt(flags, options);
    assert.is(result.status, 0, result.stderr);
    const steps = new Map(
      [...result.stderr.matchAll(/^(#\d+) \[.*?\] ((?:RUN|COPY|ADD|WORKDIR) .*)$/gm)].map(([, id, text]) => [id, text]),
    );
    const those = (areCached) =>
      [...steps].filter(([id]) => result.stderr.includes(`${id} CACHED\n`) === areCached).map(([, text]) => text);
    return { ...result, ran: those(false), cached: those(true), id: /writing image (\S+)/.exec(result.stderr)?.[1] };
  }

  /** The files of the result, as `treeOf` describes them. */
  async tree(flags = [], options = {}) {
    return treeOf((await this.build([...flags, "-o", "-"], options)).bytes);
  }
}

/** Only the regular files of a tree, each with its text. */
export function textsOf(tree) {
  const files = Object.entries(tree).filter(([, description]) => description.includes(" = "));
  return Object.fromEntries(
    files.map(([path, description]) => [path, description.slice(description.indexOf(" = ") + 3)]),
  );
}
