// Images that stand in for postgres, redis and nginx of Docker Hub, made from Debian's packages.

const POSTGRES_ENTRYPOINT = `#!/bin/sh -e
[ "$1" = postgres ] || exec "$@"
if [ "$(id -u)" = 0 ]; then
  chown postgres "$PGDATA" && chmod 700 "$PGDATA"
  exec gosu postgres "$0" "$@"
fi
if [ ! -f "$PGDATA/PG_VERSION" ]; then
  initdb --no-sync --pwfile "$POSTGRES_PASSWORD_FILE"
  echo "host all all all scram-sha-256" >> "$PGDATA/pg_hba.conf"
  for script in /docker-entrypoint-initdb.d/*.sql; do postgres --single -F postgres < "$script"; done
fi
exec "$@" -F -h '*'
`;

const DOCKERFILE = `FROM services AS postgres
COPY --chmod=755 entrypoint /usr/local/bin/
RUN ln -s /usr/lib/postgresql/*/bin /opt/postgres && install -d -o postgres /run/postgresql
ENV PATH=/opt/postgres:/usr/local/bin:/usr/sbin:/usr/bin:/bin PGDATA=/var/lib/postgresql/data
VOLUME /var/lib/postgresql/data
STOPSIGNAL SIGINT
ENTRYPOINT ["entrypoint"]
CMD ["postgres"]

FROM services AS redis
VOLUME /data
WORKDIR /data
CMD ["sh", "-c", "chown redis . && exec gosu redis redis-server --protected-mode no"]

FROM services AS nginx
RUN rm /etc/nginx/sites-enabled/default
STOPSIGNAL SIGQUIT
CMD ["nginx", "-g", "daemon off;"]
`;

/** Under the names that examples/compose uses. */
export async function buildStandIns(workspace) {
  await workspace.image("services");
  workspace.write({ "stand-ins/Dockerfile": DOCKERFILE, "stand-ins/entrypoint": POSTGRES_ENTRYPOINT });
  for (const name of ["postgres:17", "redis:7", "nginx:1.27"])
    await workspace.ok(["build", "-q", "-t", name, "--target", name.split(":")[0], "stand-ins"]);
}
