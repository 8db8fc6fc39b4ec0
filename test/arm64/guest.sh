# The first process of the virtual machine. It starts a registry, and runs round.sh once for each way of confining.
/bin/busybox mkdir /busybox
/bin/busybox --install -s /busybox
export PATH=/usr/bin:/bin:/sbin:/busybox
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t cgroup2 cgroup2 /sys/fs/cgroup
mount -t devtmpfs devtmpfs /dev
mkdir /dev/pts
mount -t devpts devpts /dev/pts
/sbin/modprobe -a overlay bridge veth
ip link set lo up
chmod 1777 /tmp /home
echo 127.0.0.1 localhost > /etc/hosts
printf '%s\n' range:x:1001:1001::/home/range:/bin/sh single:x:1002:1002::/home/single:/bin/sh \
  traced:x:1003:1003::/home/traced:/bin/sh > /etc/passwd
echo range:3000000:65536 | tee /etc/subuid > /etc/subgid
ln -s busybox /bin/sh
uname -srm

echo '{version: 0.1, storage: {filesystem: {rootdirectory: /tmp/registry}}, http: {addr: "127.0.0.1:5000"}}' > /tmp/registry.yml
docker-registry serve /tmp/registry.yml > /dev/null 2>&1 &
printf '%s\n' root:x:0:0::/:/bin/sh app:x:1000:1000::/:/bin/sh > /image/etc/passwd
for name in $(busybox --list); do [ -e /image/bin/$name -o $name = stat ] || ln -s busybox /image/bin/$name; done
tar -C /image -cf /tmp/image.tar .
su range -c 'export CUBBY_HOME=/tmp/publisher
  cubby import /tmp/image.tar localhost:5000/base && cubby push -q localhost:5000/base'

failures=0
round() {
  case $1 in *"$TEST_ROUND"*) ;; *) return ;; esac
  printf '\n== %s\n' "$1"
  su "$2" -c "CUBBY_ISOLATION=$3 sh /test/round.sh '$4'" < /dev/null || failures=$((failures + 1))
}
round "Namespaces, with a range" range namespaces "ids  *65537 uids are mapped"
round "Namespaces, with one uid" single namespaces "ids  *one uid is mapped, so other users are emulated"
round "The trace back end" traced trace "isolation  *trace"

echo "Failed rounds: $failures"
poweroff -f
