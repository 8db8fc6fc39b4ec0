FROM busybox
RUN mkdir -p /real /over && ln -s real /link && ln -s /made/later /dangling && echo old > /target && ln -s target /alias \
 && ln -s /target /over/a.txt && ln -s ../../../real /up && ln -s /target /over/two
COPY a.txt /link/
COPY b.txt /link
COPY a.txt /dangling/
COPY b.txt /alias
COPY a.txt /over/
COPY run.sh /up/
COPY dir/sub /link/sub
COPY dir/sub /over
