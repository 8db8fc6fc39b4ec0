# Needs no registry: the only file is a static busybox, which `npm run example` puts beside this Dockerfile.
FROM scratch
COPY busybox /bin/busybox
RUN ["/bin/busybox", "--install", "-s", "/bin"]
ARG GREETING=Hello
RUN echo "$GREETING from a container" > /greeting
CMD ["sh", "-c", "cat /greeting; echo \"I am process $$ on $(hostname)\""]
