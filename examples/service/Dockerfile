FROM busybox
COPY --chmod=755 visit.sh /www/cgi-bin/visit
USER nobody
EXPOSE 8080
HEALTHCHECK --interval=30s --start-period=30s --start-interval=200ms \
  CMD printf 'PING\r\nQUIT\r\n' | nc db 6379 | grep -q PONG && nc 127.0.0.1 8080 < /dev/null
CMD ["httpd", "-f", "-p", "8080", "-h", "/www"]
