# The project's tools go here.
FROM busybox
COPY --chmod=755 <<'SCRIPT' /usr/bin/count-lines
#!/bin/sh
cat "$@" | wc -l
SCRIPT
