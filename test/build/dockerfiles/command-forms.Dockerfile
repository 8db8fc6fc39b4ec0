FROM busybox
SHELL ["/bin/sh", "-ec"]
ENTRYPOINT echo "$HOME" 
CMD ['not', 'json']
HEALTHCHECK --interval=1m30s --timeout=500ms --start-period=2s --retries=4 CMD test -f "/x" || exit 1
STOPSIGNAL SIGQUIT
MAINTAINER Some One <one@example.com>
RUN ["/bin/sh", "-c", "echo \"$0\" \u00e9 > /json", "$HOME"]
