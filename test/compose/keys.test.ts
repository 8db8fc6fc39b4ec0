// What the keys of a service do, and the refusals that come before anything is created.
import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { assertRefused } from "../support/assertions.ts";
import { freePort } from "../support/ports.ts";
import { Skipped } from "../support/skip.ts";
import { suite } from "../support/suite.ts";
import { IDLE, project, script, withBusybox } from "./project.ts";

const test = suite(withBusybox);

const EVERY_KEY = `services:
  all:
    image: busybox
    container_name: keys-by-compose
    entrypoint: [sh, -c]
    command: ['true']
    environment: { A: b }
    user: app
    working_dir: /tmp
    hostname: box
    domainname: example.test
    tty: true
    stdin_open: true
    init: true
    stop_signal: SIGUSR1
    stop_grace_period: 3s
    restart: on-failure:2
    annotations: { note: x }
    healthcheck: { test: 'true', interval: 1s, timeout: 2s, retries: 4, start_period: 5s, start_interval: 6s }
    logging: { driver: local, options: { max-size: 1m } }
    ports: ['127.0.0.1:18080:80', 53/udp]
    expose: [9000-9001]
    extra_hosts: ['far=192.0.2.1']
    dns: 192.0.2.53
    dns_search: example.test
    dns_opt: [ndots:2]
    read_only: true
    tmpfs: ['/run:size=1m']
    shm_size: 2m
    cap_add: [NET_ADMIN]
    cap_drop: [CHOWN]
    group_add: [staff]
    security_opt: [no-new-privileges]
    sysctls: { net.core.somaxconn: 77 }
    devices: ['/dev/null:/dev/nothing']
    ulimits: { nofile: { soft: 100, hard: 200 }, nproc: 300 }
    pid: host
    ipc: shareable
    cgroup: host
    oom_score_adj: 100
    memswap_limit: 128m
    cpu_shares: 512
    cpuset: '0'
    deploy:
      resources:
        limits: { cpus: '0.3', memory: 64m, pids: 50 }
        reservations: { memory: 32m }
`;

const SAME_FLAGS = `--entrypoint sh -e A=b -u app -w /tmp -h box --domainname example.test -it --init --stop-signal SIGUSR1
  --stop-timeout 3 --restart on-failure:2 --annotation note=x --health-cmd true --health-interval 1s --health-timeout 2s
  --health-retries 4 --health-start-period 5s --health-start-interval 6s --log-driver local --log-opt max-size=1m
  -p 127.0.0.1:18080:80 -p 53/udp --expose 9000-9001 --add-host far=192.0.2.1 --dns 192.0.2.53 --dns-search example.test
  --dns-option ndots:2 --read-only --tmpfs /run:size=1m --shm-size 2m --cap-add NET_ADMIN --cap-drop CHOWN --group-add staff
  --security-opt no-new-privileges --sysctl net.core.somaxconn=77 --device /dev/null:/dev/nothing --ulimit nofile=100:200
  --ulimit nproc=300 --pid host --ipc shareable --cgroupns host --oom-score-adj 100 --memory-swap 128m --cpu-shares 512
  --cpuset-cpus 0 --cpus 0.3 -m 64m --pids-limit 50 --memory-reservation 32m --network keys_default busybox -c true`;

test("a service's keys make the container that the flags of run make", async (ws) => {
  await project(ws, "keys", EVERY_KEY).ok("create");
  await ws.ok(["create", "--name", "by-flags", ...SAME_FLAGS.split(/\s+/)]);
  const settings = async (name) => {
    const { Path, Args, HostConfig, Config } = await ws.inspect(name);
    const { Labels, Cmd, Entrypoint, AttachStdin, StdinOnce, ...rest } = Config;
    return { Path, Args, ...rest, ...HostConfig };
  };
  assert.equal(await settings("keys-by-compose"), await settings("by-flags"));
});

test("networks, mounts, secrets and configs reach the container", async (ws) => {
  await ws.ok(["network", "create", "outside"]);
  await ws.ok(["volume", "create", "outer"]);
  const app = project(
    ws,
    "wired",
    {
      services: {
        db: script("httpd -h /etc; echo shared > /data/file; exec sleep 999", {
          networks: { back: { aliases: ["store"], ipv4_address: "10.99.0.7" } },
          volumes: ["outer:/data"],
        }),
        web: {
          ...IDLE,
          networks: ["back", "outside"],
          links: ["db:linked"],
          volumes_from: ["db:ro"],
          volumes: [
            "./made:/made",
            { type: "tmpfs", target: "/scratch" },
            { type: "image", source: "busybox", target: "/image" },
          ],
          secrets: ["filed", { source: "variable", target: "key", uid: "1000", gid: "50", mode: "0440" }],
          configs: [{ source: "inline", target: "/etc/new/app.conf" }],
        },
      },
      networks: { back: { ipam: { config: [{ subnet: "10.99.0.0/24" }] } }, outside: { external: true } },
      volumes: { outer: { external: true } },
      secrets: { filed: { file: "secret.txt" }, variable: { environment: "KEY" } },
      configs: { inline: { content: "for $COMPOSE_PROJECT_NAME\n" } },
    },
    { "secret.txt": "filed\n", ".env": 'KEY="variable\\n"' },
  );
  await app.ok("up --wait");
  const report = `until test -s /data/file; do sleep 0.05; done; cat /data/file /run/secrets/* /etc/new/app.conf; stat -c '%u:%g %a' /run/secrets/key
    for name in db store linked wired-db-1; do wget -qO- $name/group | head -1; done | uniq -c | xargs
    touch /made/here /scratch/here; test -x /image/bin/busybox && ! touch /data/file 2> /dev/null`;
  assert.is(await app.sh("web", report), "shared\nfiled\nvariable\nfor wired\n1000:50 440\n4 root:x:0:");
  assert.is(ws.read("wired/made/here"), "");
  assert.is((await ws.inspect("wired-db-1")).NetworkSettings.Networks.wired_back.IPAMConfig.IPv4Address, "10.99.0.7");
  await app.ok("down -v");
  await ws.ok(["inspect", "outside", "outer"]);
});

test("hooks run around the service, and one that fails stops its start", async (ws) => {
  const note = (word) => [{ command: ["sh", "-c", `echo ${word} $$WHO >> /out/log`], environment: { WHO: "hook" } }];
  const base = { ...IDLE, volumes: ["./out:/out"] };
  const app = project(ws, "hooks", {
    services: {
      web: {
        ...base,
        pre_start: note("before"),
        post_start: note("after"),
        pre_stop: [...note("last"), { command: "false" }],
      },
      bad: { ...base, pre_start: [{ command: ["sh", "-c", "echo not ready; exit 2"] }] },
    },
  });
  await app.ok("up -d web");
  await app.ok("up -d web");
  assertRefused(await app.attempt("up -d bad"), 1, /pre_start hook of hooks-bad-1 exited with status 2: not ready/);
  assert.equal(await app.list("State"), { "bad-1": "created", "web-1": "running" });
  assert.match((await app.attempt("down")).stderr, /WARNING: the pre_stop hook of hooks-web-1 exited with status 1/);
  assert.is(ws.read("hooks/out/log"), "before hook\nafter hook\nlast hook\n");
});

test("what cannot work is refused with its place before anything is created, and an idle key says so once", async (ws) => {
  const app = project(ws, "refused", "");
  const cases = [
    [
      "network_mode: none\n    volumes: [{type: bind, source: gone, target: /x, bind: {create_host_path: false}}]",
      /services\.web: .*bind source path does not exist/,
    ],
    [
      "networks: [far]\nnetworks: {far: {external: true}}",
      /yaml:6: networks\.far: network far declared as external, but could not be found/,
    ],
    ["secrets: [key]\nsecrets: {key: {external: true}}", /yaml:6: secrets\.key\.external: .*swarm/],
    [
      "secrets: [key]\nsecrets: {key: {environment: UNSET}}",
      /secrets\.key\.environment: the variable UNSET is not set/,
    ],
    ["configs: [note]\nconfigs: {note: {file: gone}}", /configs\.note\.file: .*gone does not exist/],
    [
      "container_name: one\n  other: {image: busybox, container_name: one}",
      /services\.other\.container_name: "one" is already in use/,
    ],
    [
      "pull_policy: never\n  other: {image: absent, pull_policy: never}",
      /yaml:6: services\.other\.image: No such image: absent/,
    ],
  ];
  const withKey = (text) => app.edit(`services:\n  web:\n    image: busybox\n    command: 'true'\n    ${text}\n`);
  for (const [text, pattern] of cases) {
    withKey(text);
    assertRefused(await app.attempt("up -d"), 1, pattern);
  }
  assert.is(await ws.ok(["network", "ls", "-q", "-f", "name=refused"]), "");

  withKey("storage_opt: {size: 1g}\n    deploy: {replicas: 2, placement: {constraints: [x]}}\nversion: '3'");
  const warnings = (await app.attempt("create")).stderr.match(/^WARNING.*/gm);
  assert.is(warnings.length, 3, warnings.join("\n"));
  assert.match(warnings.join(), /yaml:6: services\.web\.deploy\.placement: has no effect/);
});

test("a low port is refused before anything is created, or moves by the offset", async (ws) => {
  if (readFileSync("/proc/sys/net/ipv4/ip_unprivileged_port_start", "utf8") <= 80)
    throw new Skipped("this host lets users bind port 80");
  const app = project(ws, "low", {
    services: { web: script("exec httpd -f -h /etc", { ports: ["127.0.0.1:80:80"] }) },
  });
  assertRefused(
    await app.attempt("up -d"),
    1,
    /compose\.yaml:\d+: services\.web\.ports\[0\]: .*CUBBY_LOW_PORT_OFFSET=8000/,
  );
  assert.is(await ws.ok(["network", "ls", "-q", "-f", "name=low"]), "");
  const port = await freePort();
  app.write({ ".env": `CUBBY_LOW_PORT_OFFSET=${port - 80}` });
  assert.match((await app.attempt("up -d")).stderr, `published on ${port}`);
  assert.is(await app.ok("port web 80"), `127.0.0.1:${port}`);
  assertRefused(
    await app.attempt("up -d", { env: { CUBBY_LOW_PORT_OFFSET: "many" } }),
    1,
    /Give a number such as 8000/,
  );
  await app.ok("down");
});

test.run();
