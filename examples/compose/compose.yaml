name: guestbook

x-check: &check
  interval: 30s
  start_period: 2m
  start_interval: 250ms

services:
  proxy:
    image: nginx:1.27
    ports:
      - "127.0.0.1:${PORT:-8080}:80"
    configs:
      - source: site
        target: /etc/nginx/conf.d/default.conf
    networks: [front]
    depends_on:
      app:
        condition: service_healthy
        restart: true # nginx looks the name up only when it starts
    healthcheck:
      <<: *check
      test: [CMD, bash, -c, ": < /dev/tcp/127.0.0.1/80"]

  app:
    build: app
    init: true
    restart: unless-stopped
    environment:
      GREETING: ${GREETING:-Hello}
      PGHOST: db
      PGUSER: postgres
    secrets: [db-password]
    expose: [8000]
    networks: [front, back]
    depends_on:
      db:
        condition: service_healthy
      cache:
        condition: service_healthy
    healthcheck:
      <<: *check
      test: [CMD, bash, -c, ": < /dev/tcp/127.0.0.1/8000"]
    develop:
      watch:
        - { path: app/server.pl, target: /app/server.pl, action: sync+restart }
        - { path: app/Dockerfile, action: rebuild }

  db:
    image: postgres:17
    environment:
      POSTGRES_PASSWORD_FILE: /run/secrets/db-password
    secrets: [db-password]
    configs:
      - source: schema
        target: /docker-entrypoint-initdb.d/schema.sql
    volumes:
      - db-data:/var/lib/postgresql/data
    expose: [5432]
    networks: [back]
    healthcheck:
      <<: *check
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, postgres]

  cache:
    image: redis:7
    expose: [6379]
    networks: [back]
    healthcheck:
      <<: *check
      test: redis-cli ping | grep -q PONG

networks:
  front:
  back:

volumes:
  db-data:

secrets:
  db-password:
    file: db-password.txt

configs:
  site:
    file: proxy/site.conf
  schema:
    content: CREATE TABLE visits (at timestamptz DEFAULT now());
