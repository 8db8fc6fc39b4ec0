FROM busybox AS base
ONBUILD ENV TRIGGERED=$LATE
ONBUILD COPY a.txt /triggered/
ONBUILD RUN echo ran > /triggered/run
ENV LATE=late
FROM base AS child
ONBUILD   LABEL  next="one"
RUN cat /triggered/a.txt > /seen
