FROM busybox
ENV FIRST=env GIVEN=env
ARG FIRST=arg
ARG GIVEN
ARG SECOND=arg
ENV SECOND=env
ENV THIRD=env
ARG THIRD
ARG EMPTY=
ARG NONE
ARG TARGETOS
LABEL first=$FIRST second=$SECOND given=$GIVEN third=$THIRD
RUN env | grep -v '^SHLVL' | sort > /env; hostname > /name
