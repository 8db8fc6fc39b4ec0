FROM scratch
COPY a.txt /d
COPY dir /d
