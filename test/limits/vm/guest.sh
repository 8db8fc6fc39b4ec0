#!/bin/sh
# Runs as a service inside the virtual machine: the tests of limits, once for each way of getting a v2 cgroup.
cd /cubby || exit
export TEST_RUN=/cubby/run CUBBY_TEST_CACHE=/cubby/cache TEST_SECONDS=600 NO_COLOR=1
user=cubby-range
failures=0

check() {
  case $1 in *"$TEST_ROUND"*) ;; *) return ;; esac
  printf '\n== %s\n' "$1"
  shift
  env "$@" || failures=$((failures + 1))
}

limits() {
  check "$@" ./node test/limits/enforcement.test.ts
}

modprobe -a overlay loop bridge veth
groupadd --gid 61001 $user
useradd --uid 61001 --gid 61001 $user 2> /dev/null
echo "$user:3000000:65536" | tee /etc/subuid > /etc/subgid
uname -sr

# Only the root cgroup can have both processes and children with controllers.
echo $$ > /sys/fs/cgroup/cgroup.procs
limits "A delegated subtree"

loginctl enable-linger $user
systemctl start user@61001.service
limits "The systemd user manager" TEST_CGROUPS=systemd
limits "Root, with the system manager" TEST_CGROUPS=systemd TEST_MODE=root
check "AppArmor" ./node test/limits/vm/apparmor.ts

echo "Failed rounds: $failures"
