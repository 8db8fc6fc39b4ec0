  # a comment
from \
  busybox as Build
env a=1 \
    # a comment in between

    b=2 \   
    c="x \
  y"
RUN echo one \
  # not passed on
  two # passed to the shell > /nothing
LABEL hash=a#b
EN\
V split=yes
RUN echo a\
b > /joined
CMD echo \
