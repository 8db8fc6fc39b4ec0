// An image with Node, npm and git, whose user has a project: 200 packages to install, and 20,000 files in a repository.
import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { findProgram } from "../debian-packages.ts";

export const PROJECT_DOCKERFILE = `FROM tools
COPY --from=node node /usr/local/bin/
COPY --from=npm . /usr/local/lib/npm
RUN --network=none ln -s ../lib/npm/bin/npm-cli.js /usr/local/bin/npm && useradd -m -u 1000 dev
USER dev
WORKDIR /home/dev
RUN --network=none <<'END'
set -e; mkdir app tree
for package in $(seq 200); do
  mkdir tree/p$package; cd tree/p$package
  echo "{\\"name\\": \\"p$package\\", \\"version\\": \\"1.0.0\\"}" > package.json
  for part in 1 2 3 4; do mkdir -p lib/d$part; seq $package$part 99999 | head -c 75000 | split -n r/25 - lib/d$part/f; done
  tar -czf ../../app/p$package.tgz -C .. p$package/package.json p$package/lib/d1 p$package/lib/d2; cd ../..
done
cd tree; git init -q; git add .; git -c user.name=dev -c user.email=dev@localhost -c gc.auto=0 commit -qm Start
cd ../app; echo {} > package.json; npm config set offline=true audit=false fund=false update-notifier=false
npm install --package-lock-only ./*.tgz
END
`;

/** The flags of `build` that give it this machine's Node and npm. */
export function projectContexts(): string[] {
  const npm = findProgram("npm");
  if (!npm) throw new Error("The benchmark needs npm on the PATH.");
  const contexts = { node: dirname(process.execPath), npm: join(realpathSync(npm), "../..") };
  return Object.entries(contexts).map(([name, path]) => `--build-context=${name}=${path}`);
}
