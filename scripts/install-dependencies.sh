#!/bin/sh
# Installs the locked packages, Node 24 among them, unless they are there and as new as the lock file.
set -e
cd "$(dirname "$0")/.."
if [ -x node_modules/.bin/node ] && ! [ package-lock.json -nt node_modules/.package-lock.json ]; then exit 0; fi
npm ci --include=dev --include=optional --ignore-scripts --no-audit --no-fund --loglevel=error >&2
