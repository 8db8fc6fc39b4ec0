FROM scratch
COPY . /all
COPY *.txt /wild/
COPY dir /dir
