FROM busybox
WORKDIR a
WORKDIR b/../c/
ENV NEXT="with space"
WORKDIR $NEXT
RUN pwd > here
USER app
RUN echo $(id -u):$(id -g) > /tmp/app; echo $HOME >> /tmp/app
USER app:staff
RUN echo $(id -u):$(id -g) > /tmp/staff
USER 4321
RUN echo $(id -u):$(id -g) > /tmp/number; echo $HOME >> /tmp/number
