# The sources and the renderer stay in the first stages. The last holds only the finished site.
FROM busybox AS render
WORKDIR /src
COPY render.sh .
COPY pages pages
ARG TITLE=Notes
RUN sh render.sh "$TITLE" pages /site

# `--target check` runs this stage. Other builds skip it.
FROM render AS check
RUN grep -q '<h1>' /site/index.html

# `--target files --output DIR` writes the site to a directory.
FROM scratch AS files
COPY --from=render /site /

FROM busybox
COPY --from=files / /www
USER nobody
EXPOSE 8080
# As process 1, httpd would ignore SIGTERM and Ctrl-C.
CMD ["sh", "-c", "trap exit TERM INT; httpd -f -p 8080 -h /www & wait"]
