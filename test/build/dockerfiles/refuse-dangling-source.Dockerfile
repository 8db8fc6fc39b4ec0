FROM scratch
COPY dir/dangling /
