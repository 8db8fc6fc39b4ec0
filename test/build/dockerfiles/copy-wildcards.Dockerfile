FROM scratch
COPY *.txt /texts/
COPY ?.txt /short/
COPY d*/s* /nested/
COPY .d* /dots/
COPY [^a].txt /negated/
COPY run.s? /single
COPY a.txt absent* /optional/
COPY absent* /none/
COPY {a,b}.tx? /braces/
