#!/bin/sh -e
# Lays out, in the current directory, the context that the Dockerfiles of dockerfiles/ are built in.
umask 022
mkdir -p dir/sub/deep empty private links docs/keep docs/skip node_modules/m .hidden logs/old packed/inner
for file in a.txt b.txt 'with space.txt' 'arr[0].txt' .dotfile dir/one dir/sub/two dir/sub/deep/three private/key \
  README.md notes.md docs/a.md docs/keep/b.md docs/keep/c.txt docs/skip/d.md node_modules/m/index.js .hidden/x \
  logs/today.log logs/old/older.log top.log '{a,b}.txt' 'é.txt' packed/file packed/inner/file; do
  echo "$file" > "$file"
done
echo 'echo ran' > run.sh
chmod 755 run.sh
chmod 700 private
chmod 600 private/key
chmod 4755 dir/one
ln dir/sub/two dir/sub/twin
ln -s ../a.txt links/file
ln -s ../dir links/dir
ln -s /b.txt links/absolute
ln -s ../../../../a.txt links/climbing
ln -s nowhere dir/dangling
ln -s file packed/link
ln packed/file packed/hard
chmod 750 packed
tar -C packed --owner=7 --group=8 --numeric-owner --sort=name -cf plain.tar .
rm -r packed
gzip -c plain.tar > gzip.bin
bzip2 -c plain.tar > bzip2.bin
xz -c plain.tar > xz.bin
gzip -nc a.txt > text.tar.gz
: > nothing.tar
