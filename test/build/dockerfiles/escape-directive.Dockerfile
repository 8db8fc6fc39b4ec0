# escape=`

FROM scratch
ENV a=c:\dir b=`$a c="say `"hi`"" `
    d=$a
# escape=\
COPY a.txt /back\slash
