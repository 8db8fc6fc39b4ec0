FROM busybox
RUN mkdir -p /a/b /c && echo 1 > /a/b/f && echo 2 > /c/g && echo 3 > /h
RUN rm -r /a /bin/ls && mkdir /a && echo new > /a/n && mv /c /moved && rm /h && mkdir /h
RUN chmod 4711 /a/n && chown 33:44 /moved/g && touch /$(printf 'new\nline') /$(printf '\377'); umask > /umask
