# Pulls, builds and runs as one user. The argument is what `doctor` must say of the host.
mkdir -p "$HOME/context" && cd "$HOME/context" || exit
status=0

# check NAME PATTERN COMMAND...: the command succeeds, and its output, as one line, matches.
check() {
  name=$1 pattern=$2
  shift 2
  if output=$(timeout -s KILL 900 "$@" 2>&1) && echo $output | grep -q -- "$pattern"; then
    echo "ok      $name"
  else
    printf 'FAILED  %s\n%s\n' "$name" "$output"
    status=1
  fi
}

cat > Dockerfile << 'END'
FROM localhost:5000/base
ARG TARGETARCH
RUN mkdir /data && echo $TARGETARCH > /data/arch && chown -R 1000:50 /data && chmod 700 /data && \
    cp /bin/calls /bin/privileged && chmod 4755 /bin/privileged
COPY --chmod=755 script /bin/
USER app
END
cat > script << 'END'
#!/bin/bash -e
echo $(uname -m) $(< /data/arch) $(id -u) $(stat -c %u:%g /data/arch) $(hostname) $(readlink /proc/$$/exe)
touch /etc/refused 2> /dev/null || echo refused
calls
privileged
END

check doctor "$1" cubby doctor
check pull localhost:5000/base cubby pull -q localhost:5000/base
check build ^sha256: cubby build -q -t app .
check "run, as a user" "^aarch64 arm64 1000 1000:50 box /bin/bash refused uid 1000 1000 secure 0 uid 1000 0 secure 1$" \
  cubby run --rm -h box app script
check "run, as root, with a terminal" "^uid 0 0 secure 0. 1:3. 1000.$" \
  cubby run --rm -t -u 0 app sh -ec 'calls; mknod /null c 1 3; stat -c %t:%T /null; su app -c "id -u"'
check "run, detached" "^[0-9a-f]*$" cubby run -d --init --name web -p 8080:8000 app httpd -f -p 8000 -h /data
check "a published port" ^arm64$ sh -c 'until wget -qO- http://127.0.0.1:8080/arch 2> /dev/null; do sleep 1; done'
check exec ^arm64$ cubby exec web wget -qO- http://127.0.0.1:8000/arch
check rm ^web$ cubby rm -f web
exit $status
