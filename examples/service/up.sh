#!/bin/sh
# Starts a web service and its database on a network of their own, and prints the address once both are healthy.
set -eu

until_healthy() {
  while :; do
    case $(cubby inspect -f '{{.State.Status}} {{.State.Health.Status}}' "$1") in
    "running healthy") return ;;
    "running starting") sleep 0.5 ;;
    *) cubby logs "$1" >&2; echo "$1 did not become healthy" >&2; exit 1 ;;
    esac
  done
}

cubby build -q -t visits "$(dirname "$0")" > /dev/null
cubby network create visits > /dev/null

cubby run -d --name visits-db --network visits --network-alias db -v visits-data:/data \
  --health-cmd 'redis-cli ping | grep -q PONG' --health-start-period 30s --health-start-interval 200ms \
  redis:7 redis-server --dir /data --appendonly yes --protected-mode no > /dev/null
until_healthy visits-db

cubby run -d --name visits-web --network visits --init -p 127.0.0.1::8080 visits > /dev/null
until_healthy visits-web

echo "http://$(cubby port visits-web 8080)/cgi-bin/visit"
