FROM scratch
COPY links /kept
COPY links/file /followed/
COPY links/dir /followed/dir
COPY links/absolute links/climbing /confined/
COPY links/dir/sub/two /through
COPY links/f* /wild/
