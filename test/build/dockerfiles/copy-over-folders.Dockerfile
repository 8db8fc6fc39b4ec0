FROM busybox
RUN mkdir -p /d/sub && chmod 700 /d /d/sub && chown 5:6 /d /d/sub && echo old > /d/sub/old && echo old > /d/one
COPY dir /d
COPY private /tmp
