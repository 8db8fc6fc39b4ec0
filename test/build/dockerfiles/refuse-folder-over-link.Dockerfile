FROM busybox
RUN mkdir -p /real /d && ln -s /real /d/sub
COPY dir /d
