FROM busybox AS Maker
RUN mkdir -p /out/sub && echo x > /out/sub/x && chown -R 9:10 /out && chmod 2750 /out/sub && ln -s /out/sub/x /out/link \
 && ln /out/sub/x /out/hard && ln -s /out /via
FROM busybox AS unused
RUN false
FROM scratch
COPY --from=maker /out /by-name
COPY --from=0 out/sub/x /by-index
COPY --from=busybox /etc/group /by-image
COPY --from=maker /out/link /followed
COPY --from=maker /via/s*/ /wild/
COPY --from=maker --chown=1:2 /out/sub /owned
