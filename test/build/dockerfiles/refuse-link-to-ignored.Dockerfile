FROM scratch
COPY links/file /
