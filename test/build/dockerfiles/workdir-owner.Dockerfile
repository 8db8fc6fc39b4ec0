FROM busybox
USER app
WORKDIR /srv/site
WORKDIR /etc
USER 12
WORKDIR /numbered
