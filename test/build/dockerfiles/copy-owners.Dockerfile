FROM busybox
ARG WHO=app
COPY --chown=$WHO a.txt /name/a
COPY --chown=app:staff dir /pair/dir
COPY --chown=55 a.txt /number
COPY --chown=1000:77 a.txt /var/numbers
COPY --chown=nobody:12 links /links
COPY --chmod=640 a.txt /mode/a
COPY --chmod=0750 --chown=3:4 dir/sub /modes
