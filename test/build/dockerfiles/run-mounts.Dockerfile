FROM busybox AS tools
RUN mkdir /t && echo tool > /t/tool
FROM busybox
WORKDIR /w
RUN --mount=type=bind,target=/stub-ctx ls /stub-ctx/dir > bind; stat -c %u:%g:%a /stub-ctx/run.sh >> bind; touch /stub-ctx/x || echo read-only >> bind
RUN --mount=source=a.txt,target=/etc/a cat /etc/a > file
RUN --mount=source=dir,target=stub-rel,rw touch stub-rel/new && ls stub-rel > writable
RUN --mount=from=tools,source=/t,target=/stub-t cp /stub-t/tool .
RUN --mount=type=tmpfs,target=/stub-tmp echo gone > /stub-tmp/x
RUN --mount=type=cache,target=/stub-cache,uid=5,gid=6,mode=0750 stat -c %u:%g:%a /stub-cache > cache
RUN --mount=type=secret,id=absent test ! -e /run/secrets/absent
