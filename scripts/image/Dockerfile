# scripts/image/main.ts prepares the context. Nothing is run or pulled, so this builds on any host.
FROM scratch
COPY root/ /
COPY --chmod=755 cubby /usr/local/bin/cubby
COPY --chmod=644 LICENSES.txt /usr/share/doc/cubby/
ARG VERSION
LABEL org.opencontainers.image.title=Cubby \
      org.opencontainers.image.description="Docker's run and build for CI jobs, with no root and no daemon" \
      org.opencontainers.image.version=$VERSION
# All that is written goes to the one volume, which every uid may write to.
ENV PATH=/usr/local/bin:/usr/bin:/bin \
    HOME=/var/lib/cubby \
    TMPDIR=/var/lib/cubby \
    CUBBY_HOME=/var/lib/cubby/store
VOLUME /var/lib/cubby
WORKDIR /var/lib/cubby
USER 1000:1000
# No ENTRYPOINT, since CI systems start a shell of their own.
CMD ["sh"]
