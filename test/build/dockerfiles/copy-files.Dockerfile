FROM scratch
COPY a.txt /renamed
COPY a.txt b.txt /several/
COPY b.txt /several
COPY ["with space.txt", "/json form/"]
COPY run.sh private/key /deep/er/
COPY arr[[]0].txt /brackets/
COPY ../../a.txt /climbed
COPY /b.txt /absolute
COPY a.txt b.txt /last-wins
WORKDIR /w
COPY a.txt .
COPY a.txt ../up
COPY "b.txt" "quoted"
