FROM busybox
RUN mkdir -p /d/one
COPY dir /d
