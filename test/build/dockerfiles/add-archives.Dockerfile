FROM scratch
ADD plain.tar /plain
ADD gzip.bin /gzip/
ADD bzip2.bin /deep/bzip2
ADD xz.bin a.txt /mixed/
ADD text.tar.gz nothing.tar /not-archives/
ADD dir/sub /folder
ADD gz*.bin /wild/
