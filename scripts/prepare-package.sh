#!/bin/sh
# npm's "prepare": builds dist/cubby for `npm pack`, and for an install from a git URL or a directory.
set -e

case $PWD in
*/_cacache/tmp/git-clone*)
  # For a git URL, npm runs a second `npm install` in a temporary clone, and then packs the clone. Only packing needs a build.
  if [ -n "$_PACOTE_NO_PREPARE_" ] && [ "$npm_config_global" = true ]; then exit 0; fi
  # That second install inherits --global, so it leaves a link to the clone where the package is about to be unpacked.
  installed=$npm_config_global_prefix/lib/node_modules/$npm_package_name
  if [ -L "$installed" ] && [ "$installed" -ef . ]; then rm "$installed" && mkdir "$installed"; fi
  ;;
"$npm_config_local_prefix")
  # Installing a checkout's own dependencies calls for no build.
  case $npm_command,$npm_config_global in ci,* | install,) exit 0 ;; esac
  ;;
esac

scripts/install-dependencies.sh
exec node_modules/.bin/node scripts/bundle.ts >&2
