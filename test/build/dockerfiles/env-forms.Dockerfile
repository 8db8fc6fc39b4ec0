FROM scratch
ENV a=1 b="two words" c=three\ words d='single $a' e="" f=
ENV old form  keeps   its "spaces"
ENV a=2 g=$a
ENV h=$a i=\$a j="\$a" k="a\b" l=a\b m="a\"b" n='a\' o="'$a'" p='"$a"'
ENV "quoted name"=1 q=a=b r=$ s=$$ t=a$1b u=${a}b v=$a.b w=é$a
ENV PATH=/opt/bin:$PATH
