FROM scratch
COPY dir /one
COPY dir/sub/ /two/
COPY private /private
COPY empty /empty
COPY dir/sub private /merged/
COPY dir/sub/. /dotted
