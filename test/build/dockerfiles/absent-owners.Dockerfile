FROM busybox
ARG GROUP
COPY --chown=app:$GROUP a.txt /no-group
COPY --chown=:5 a.txt /no-user
RUN --mount=type=bind,id=unused,target=/tmp cp /tmp/a.txt /mounted
USER later
WORKDIR /before/its/user
