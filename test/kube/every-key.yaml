# A project with awkward names and text, and with most of the keys that carry over.
name: my_shop
services:
  Web_App:
    image: registry.example.com/web:1
    entrypoint: [sh, -c]
    command: ["echo $$(date) $$$$ $$HOME"]
    hostname: Shop.Front
    user: "1000:50"
    group_add: ["20", staff]
    read_only: true
    cap_drop: [ALL]
    cap_add: [CAP_NET_BIND_SERVICE]
    security_opt: ["no-new-privileges:true"]
    environment:
      { A: "yes", B: "010", C: "1e3", D: "0o17", E: "~", F: "2001-01-01", G: "two\nlines", H: "12:30", I: "" }
    labels: { tier: "on", note: "free text", "bad key": x }
    ports: ["8080:80", "53:53/udp", "127.0.0.1:9000:9000"]
    tmpfs: ["/run:size=16m"]
    shm_size: 128m
    volumes: ["./src:/src", "shared_Files:/files:ro", /scratch]
    configs: [{ source: site.conf, target: /etc/site.conf }]
    secrets: [token]
    extra_hosts: ["legacy=10.0.0.9", "host.docker.internal=host-gateway"]
    networks: { front: { aliases: [storefront, www, www.example.com] }, back: {} }
    healthcheck: { test: "wget -qO- localhost", interval: 1500ms, timeout: 2s, retries: 4, start_period: 10m }
    stop_grace_period: 1m
    ulimits: { nofile: 100 }
    depends_on: { migrate: { condition: service_completed_successfully } }
    deploy:
      replicas: 2
      resources: { limits: { cpus: "0.5", memory: 512M }, reservations: { cpus: "0.25", memory: 64M } }
  web-app:
    build: .
    networks: [front]
  sidecar:
    image: registry.example.com/proxy
    network_mode: service:db
  migrate:
    image: registry.example.com/web:1
    depends_on: [db]
    networks: [back]
  db:
    image: registry.example.com/db
    expose: ["5432"]
    volumes: ["data:/var/lib/data"]
    networks: [back]
  9lives:
    image: registry.example.com/cat
    restart: "no"
    network_mode: none
networks:
  front: {}
  back: { internal: true }
volumes:
  data: {}
  shared_Files: {}
configs:
  site.conf: { content: "listen 80;\n" }
secrets:
  token: { environment: TOKEN }
