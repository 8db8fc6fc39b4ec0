#!/bin/sh
# Installs the locked packages, Node 24 among them, unless they are there and as new as the lock file.
set -e
cd "$(dirname "$0")/.."
if [ -x node_modules/.bin/node ] && ! [ package-lock.json -nt node_modules/.package-lock.json ]; then exit 0; fi
# An npm that calls this hands down its own options, which may be those of a global install or a dry run.
unset npm_config_allow_scripts
npm ci --prefix . --global=false --location=project --dry-run=false --json=false --install-links=false \
  --include=dev --include=optional --ignore-scripts --no-audit --no-fund --loglevel=error >&2
