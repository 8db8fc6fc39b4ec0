version: "3.9"
name: Every.Key
include:
  - path: included.yaml
    env_file: one.env
    project_directory: .
x-top: { list: [1, 2.5, true, null, "3", 2024-01-02], text: "a: b", empty: {} }
services:
  long:
    x-note: kept
    annotations: { a: 1, b: null }
    attach: false
    blkio_config:
      weight: 300
      weight_device: [{ path: /dev/sda, weight: 400 }]
      device_read_bps: [{ path: /dev/sda, rate: 12mb }]
      device_read_iops: [{ path: /dev/sda, rate: 120 }]
      device_write_bps: [{ path: /dev/sda, rate: 1024k }]
      device_write_iops: [{ path: /dev/sda, rate: "30" }]
    build:
      context: app
      dockerfile: ../Other.Dockerfile
      entitlements: [network.host]
      args: { A: 1, HOME: null, UNSET: null, B: true }
      ssh: { default: null }
      labels: { com.example.a: "", b: 1.5 }
      cache_from: ["type=local,src=c"]
      cache_to: [example/cache]
      no_cache: true
      no_cache_filter: [one, two]
      additional_contexts: { dir: ../shared, image: "docker-image://alpine", other: "service:short" }
      network: host
      provenance: mode=max
      sbom: true
      pull: "true"
      target: final
      shm_size: 64m
      extra_hosts: { one: 10.0.0.1, two: [10.0.0.2, "[::2]"] }
      isolation: default
      privileged: true
      secrets: [{ source: from_file, target: token, uid: "1", gid: "2", mode: 0440 }]
      tags: [a:1, b:2]
      ulimits: { nofile: { soft: 1, hard: 2 } }
      platforms: [linux/amd64, linux/arm64]
    cap_add: [NET_ADMIN, SYS_TIME]
    cap_drop: [ALL]
    cgroup: private
    cgroup_parent: parent
    command: [echo, "$$HOME", ""]
    configs: [{ source: inline, target: /etc/a, uid: "1", gid: "2", mode: "0400" }]
    container_name: long-one
    cpu_count: 2
    cpu_percent: 50
    cpu_period: 100000
    cpu_quota: "50000"
    cpu_rt_period: 1400
    cpu_rt_runtime: 400
    cpu_shares: 73
    cpus: 0.1
    cpuset: 0-1
    credential_spec: { config: a, file: b, registry: c }
    depends_on:
      short: { condition: service_healthy, restart: true, required: false }
      included: { condition: service_completed_successfully }
    deploy:
      mode: replicated
      endpoint_mode: vip
      replicas: 1
      labels: [a=b]
      rollback_config:
        { parallelism: 0, delay: 1s, failure_action: pause, monitor: 90s, max_failure_ratio: 0.3, order: stop-first }
      update_config:
        { parallelism: 2, delay: 1h, failure_action: continue, monitor: 1ms, max_failure_ratio: 1, order: start-first }
      resources:
        limits: { cpus: "0.1", memory: 1g, pids: 100 }
        reservations:
          cpus: 0.05
          memory: 20M
          generic_resources: [{ discrete_resource_spec: { kind: ssd, value: 2 } }]
          devices:
            - { capabilities: [gpu], count: all, driver: nvidia, options: { a: b } }
            - { capabilities: [tpu], device_ids: ["0"] }
      restart_policy: { condition: on-failure, delay: 5s, max_attempts: 3, window: 2m }
      placement: { constraints: [node.role==manager], preferences: [{ spread: zone }], max_replicas_per_node: 2 }
    develop:
      watch:
        - { path: src, action: sync, target: /src, ignore: ["*.o"], include: "*.c", initial_sync: true }
        - path: conf
          action: sync+exec
          target: /conf
          exec: { command: reload now, user: root, privileged: true, working_dir: /, environment: [A=1] }
    device_cgroup_rules: ["c 1:3 mr"]
    devices: [{ source: /dev/null, target: /dev/a, permissions: r }]
    dns: [10.0.0.1, 10.0.0.2]
    dns_opt: [use-vc]
    dns_search: [a.example, b.example]
    domainname: example
    entrypoint: []
    env_file: [{ path: one.env, required: true }, { path: raw.env, format: raw }, { path: absent.env, required: false }]
    environment:
      { A: 1, B: 1.50, C: true, D: null, HOME: null, E: "", F: "two\nlines\n", G: <&>, a10: 010, a9: é, "yes": "no" }
    expose: [80, "90-91/udp"]
    external_links: [outer:alias]
    extra_hosts: { b: host-gateway, a: "::1" }
    gpus: [{ capabilities: [gpu], count: 2, driver: nvidia, options: [a=b] }, { device_ids: [a] }]
    group_add: [mail, 44]
    healthcheck:
      {
        test: [CMD, "true"],
        interval: 1m30s,
        timeout: 0.5s,
        retries: 3,
        start_period: 1d,
        start_interval: 5s,
        disable: false,
      }
    hostname: box
    image: example/long:1
    init: false
    ipc: shareable
    isolation: default
    label_file: [labels.txt]
    labels:
      { traefik.rule: "Host(`a.example`) && PathPrefix(`/a very long path that goes on and on`) || Host(`b.example`)" }
    links: ["short:alias"]
    logging: { driver: json-file, options: { max-size: 1m, max-file: 3, tag: null } }
    mac_address: 02:42:ac:11:00:02
    mem_limit: 1g
    mem_reservation: 20m
    mem_swappiness: 10
    memswap_limit: -1
    models: { small: { endpoint_var: URL, model_var: MODEL } }
    networks:
      front:
        aliases: [a, b]
        interface_name: eth7
        ipv4_address: 172.30.0.5
        ipv6_address: fd00::5
        link_local_ips: [169.254.0.5]
        mac_address: 02:42:ac:11:00:03
        driver_opts: { a: 1 }
        priority: 10
        gw_priority: 5
      outer:
    oom_kill_disable: true
    oom_score_adj: -500
    pid: host
    pids_limit: 100
    platform: linux/amd64
    ports:
      [
        {
          name: web,
          mode: host,
          host_ip: 127.0.0.1,
          target: 80,
          published: 8000-8010,
          protocol: udp,
          app_protocol: http,
        },
        { target: "81" },
      ]
    pre_start:
      [
        {
          command: migrate up,
          image: tools,
          user: a,
          privileged: true,
          working_dir: /,
          environment: { A: 1 },
          per_replica: true,
        },
        { command: [b] },
      ]
    post_start: [{ command: [a, b], user: root, privileged: true, working_dir: /, environment: { A: 1 } }]
    pre_stop: [{ command: "a 'b c'", user: root, privileged: false, working_dir: /, environment: [A] }]
    privileged: true
    profiles: [one, two]
    pull_policy: every_12h
    pull_refresh_after: 1h
    read_only: true
    restart: on-failure:3
    runtime: runc
    scale: 1
    secrets: [{ source: from_variable, target: a, uid: "1", gid: "2", mode: 0o400 }]
    security_opt: ["no-new-privileges:true"]
    shm_size: 2gb
    stdin_open: true
    stop_grace_period: 90s
    stop_signal: SIGINT
    storage_opt: { size: 1G }
    sysctls: { net.core.somaxconn: 1024 }
    tmpfs: [/run, "/tmp:size=1m"]
    tty: true
    ulimits: { nproc: 65535, nofile: { soft: 20000, hard: 40000 }, memlock: { soft: -1, hard: -1 }, core: 0 }
    use_api_socket: true
    user: "1000:1000"
    userns_mode: host
    uts: host
    volumes:
      - type: bind
        source: ./data/
        target: /data/
        read_only: true
        consistency: cached
        bind: { propagation: rshared, create_host_path: false, recursive: disabled, selinux: z }
      - { type: volume, source: data, target: /v, volume: { labels: [a=b], nocopy: true, subpath: sub } }
      - { type: tmpfs, target: /t, tmpfs: { size: 1m, mode: 01777 } }
      - { type: image, source: alpine, target: /i, image: { subpath: etc } }
    volumes_from: ["short:ro", "container:outer"]
    working_dir: /app
  short:
    annotations: [a=b, c]
    build: .
    command: sh -c "echo 'a  b' \"c\" && exit 1"
    configs: [from_file, from_variable, outer]
    depends_on: [included]
    devices: [/dev/null, "/dev/zero:/dev/z", "/dev/full:/dev/f:r", vendor.example/gpu=all]
    dns: 10.0.0.1
    dns_search: example
    entrypoint: ""
    env_file: one.env
    environment: [A=1, B, C=, D=a=b, HOME]
    extra_hosts: ["a:10.0.0.1", "b=::1", "a=[::2]"]
    gpus: all
    healthcheck: { test: exit 0 }
    label_file: labels.txt
    labels: [a, b=c]
    models: [small]
    networks: [front, old]
    ports: [3000, "3001-3002", "8000:80", "9-10:9-10/udp", "127.0.0.1::81", "[::1]:82:82", "8100-8110:83", 22:22]
    pull_policy: if_not_present
    secrets: [from_file, outer, by_driver]
    sysctls: [a.b=1]
    tmpfs: /run
    volumes:
      [/anonymous, "data:/a:ro,nocopy", "./b:/b:z", "~/c:/c:rw,rslave", "/d/:/d/:cached", ".:/e", "outer:/f", "old:/g"]
  inline:
    extends: { service: included, file: included.yaml }
    build:
      {
        dockerfile_inline: "FROM scratch\nCOPY . .\n",
        ssh: [default],
        args: [A=1, HOME],
        secrets: [from_file],
        additional_contexts: [a=b],
      }
    network_mode: service:short
  provided:
    provider: { type: cloud, options: { a: 1, b: [c, true] } }
networks:
  front:
    name: my-front
    driver: bridge
    driver_opts: { com.docker.network.driver.mtu: 1400 }
    ipam:
      driver: default
      config:
        [{ subnet: 172.30.0.0/16, ip_range: 172.30.5.0/24, gateway: 172.30.0.1, aux_addresses: { a: 172.30.0.2 } }]
      options: { a: b }
    internal: true
    enable_ipv4: true
    enable_ipv6: false
    attachable: true
    labels: [a=b]
  outer: { external: true }
  old: { external: { name: older } }
  unused:
volumes:
  data: { name: my-data, driver: local, driver_opts: { type: none, o: bind, device: ./data }, labels: { a: b } }
  outer: { external: true }
  old: { external: { name: older } }
secrets:
  from_file: { file: ./secret.txt, name: named, labels: [a=b], template_driver: golang }
  from_variable: { environment: HOME }
  by_driver: { driver: vault, driver_opts: { a: 1 }, file: a }
  outer: { external: { name: older } }
configs:
  from_file: { file: ./config.txt, name: named, labels: [a=b], template_driver: golang }
  from_variable: { environment: HOME }
  inline: { content: "home=${HOME}\nprice=$$1\n" }
  outer: { external: { name: older } }
models:
  small: { name: little, model: ai/small, context_size: 1024, runtime_flags: [--fast] }
