// The main job inside Debian's Docker, which refuses user namespaces.
import * as assert from "uvu/assert";
import { AS_ROOT } from "../hosts/stage.ts";
import { serveDebs } from "../support/apt-repository.ts";
import { startDocker } from "../support/docker.ts";
import { debianPackages, rootArchive } from "../support/fixtures.ts";
import { skopeo, startRegistry } from "../support/registry.ts";
import { suite } from "../support/suite.ts";
import { CUBBY, FALLBACK_NOTICE } from "../support/workspace.ts";

const test = suite({
  async shared(ws) {
    const { docker, address } = await startDocker(ws);
    ws.docker = docker;
    ws.registry = (await startRegistry(ws, {}, address)).host;
    ws.sources = `deb [trusted=yes] http://${address}:${await serveDebs(ws, debianPackages("postgresql"), address)} ./`;
    const debian = rootArchive("debian");
    await skopeo(
      "copy",
      "--dest-tls-verify=false",
      "--dest-compress-level=1",
      `tarball:${debian}`,
      `docker://${ws.registry}/debian`,
    );
    await ws.docker.run("import", debian, "runner");
  },
});

function job({ registry, sources }, name) {
  return `export CUBBY_INSECURE_REGISTRIES=${registry}; cd /tmp
cat > Dockerfile <<'END'
FROM ${registry}/debian
RUN rm -f /etc/apt/sources.list.d/* && echo '${sources}' > /etc/apt/sources.list && apt-get update && \\
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends postgresql && \\
    cd /etc/postgresql/*/main && echo 'host all all all trust' > pg_hba.conf && echo "listen_addresses = '*'" >> postgresql.conf
USER postgres
CMD exec /usr/lib/postgresql/*/bin/postgres -D /etc/postgresql/*/main
END
{
cubby pull ${registry}/debian
cubby build -t ${registry}/${name} - < Dockerfile
cubby network create back
cubby run -d --name db --network back ${registry}/${name}
} > log 2>&1 || { tail -n 40 log >&2; exit 1; }
cubby run --rm --network back ${registry}/${name} sh -c \\
  'for try in $(seq 300); do pg_isready -qh db && break; sleep 0.2; done; psql -h db -Atc "select current_user, 6 * 7"'
cubby top db -o user | sort -u
cubby rm -f db; cubby push -q ${registry}/${name}`;
}

const RUNNERS = { plain: [], hardened: ["-u", "1000", "--cap-drop", "ALL", "--security-opt", "no-new-privileges"] };

for (const [name, flags] of Object.entries(RUNNERS)) {
  test(
    `in a ${name} container, PostgreSQL is installed, run, queried and pushed`,
    async (ws) => {
      const id = await ws.docker.run("create", ...flags, "runner", "sh", "-ec", job(ws, name));
      await ws.docker.run("cp", CUBBY, `${id}:/usr/local/bin/cubby`);
      const output = await ws.docker.shell(`"$0" start -a ${id} 2>&1 || echo failed; "$0" rm ${id} > /dev/null`);
      assert.match(output, FALLBACK_NOTICE);
      assert.is(output.replace(FALLBACK_NOTICE, ""), `postgres|42\nUSER\npostgres\ndb\n${ws.registry}/${name}:latest`);
      const config = await skopeo("inspect", "--config", "--tls-verify=false", `docker://${ws.registry}/${name}`);
      assert.is(JSON.parse(config).config.User, "postgres");
    },
    { ...AS_ROOT, seconds: 900 },
  );
}

test.run();
