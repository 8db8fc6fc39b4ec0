// The rules under `develop.watch`, and the paths that each applies to.
import { basename, join, relative } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { existsSync, statSync } from "../../base/fs.ts";
import { readTextFile } from "../../base/text.ts";
import { ignorePatterns, PathMatcher } from "../../build/files/patterns.ts";
import { warnOfKey } from "../checks.ts";
import { keyError } from "../model/consistency.ts";
import type { Project, Service, WatchRule } from "../model/types.ts";

/** Git's directory, and the temporary files of Vim, Emacs, JetBrains' editors, Kate and Go. */
const ALWAYS_IGNORED =
  /(^|\/)(\.git(\/|$)|(4913|\.#[^/]*|#[^/]*#|[^/]*(~|\.sw[a-px]|___jb_(old|tmp)___|\.kate-swp|-go-tmp-umask))$)/;

export interface Trigger extends WatchRule {
  service: Service;
  isFile: boolean;
  /** Whether anything in this directory can matter. */
  enters(directory: string): boolean;
  applies(path: string): boolean;
}

function isWithin(path: string, directory: string): boolean {
  return path === directory || path.startsWith(`${directory}/`);
}

async function contextIgnores({ build }: Service): Promise<[root: string, PathMatcher][]> {
  if (!build) return [];
  const names = [`${build.dockerfile ?? "Dockerfile"}.dockerignore`, ".dockerignore"];
  const file = names.map((name) => join(build.context, name)).find((path) => existsSync(path));
  return file ? [[build.context, await PathMatcher.compile(ignorePatterns(readTextFile(file, "ignore file")))]] : [];
}

async function compile(service: Service, rule: WatchRule): Promise<Trigger> {
  const own: [string, PathMatcher] = [rule.path, await PathMatcher.compile(rule.ignore ?? [])];
  const ignores = [own, ...(await contextIgnores(service))];
  const included = rule.include && (await PathMatcher.compile(rule.include));
  const isIgnored = (path: string, wholly: boolean): boolean =>
    path !== rule.path &&
    (ALWAYS_IGNORED.test(relative(rule.path, path)) ||
      ignores.some(([root, matcher]) => {
        const here = isWithin(path, root) ? matcher.descend(relative(root, path)) : undefined;
        return here?.matches && !(wholly && here.mayDifferBelow);
      }));
  const isFile = statSync(rule.path, { throwIfNoEntry: false })?.isFile() ?? false;
  return {
    ...rule,
    isFile,
    target: isFile && rule.target?.endsWith("/") ? rule.target + basename(rule.path) : rule.target,
    service,
    enters: (directory) => !isIgnored(directory, true),
    applies: (path) => !isIgnored(path, false) && (included?.descend(relative(rule.path, path)).matches ?? true),
  };
}

export function triggersOf(project: Project): Promise<Trigger[]> {
  const services = Object.values(project.services);
  if (!services.some(({ develop }) => develop?.watch?.length)) {
    throw new CubbyError("NOTHING_TO_DO", "none of the selected services is configured for watch", {
      hint: 'Add rules under "develop: watch:".',
    });
  }
  const triggers = services.flatMap((service) =>
    (service.develop?.watch ?? []).flatMap((rule, index) => {
      const path = ["services", service.name, "develop", "watch", index];
      if (rule.action === "rebuild" && !service.build) throw keyError(project, path, 'rebuild needs a "build" section');
      if (rule.action === "sync+exec" && !rule.exec?.command) throw keyError(project, path, 'sync+exec needs "exec"');
      const isMounted = service.volumes?.some(
        ({ type, source = "" }) => type === "bind" && isWithin(rule.path, source),
      );
      if (!isMounted || !rule.action.startsWith("sync")) return compile(service, rule);
      // A copy could land on the very file that it came from.
      warnOfKey(project, [...path, "target"], "the path is mounted in the container already");
      return compile(service, { ...rule, target: undefined });
    }),
  );
  return Promise.all(triggers);
}
