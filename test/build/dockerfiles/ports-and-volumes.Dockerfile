FROM busybox
ENV PORTS="81 82/udp" DATA=/data
EXPOSE 80 53/UDP 8000-8002 $PORTS 9090:90
VOLUME $DATA /other/
VOLUME ["/with space"]
RUN mkdir /data && echo kept > /data/file
