# This image has both things that the app needs: Perl and psql.
FROM postgres:17
COPY server.pl /app/
RUN perl -c /app/server.pl
USER nobody
EXPOSE 8000
STOPSIGNAL SIGTERM
ENTRYPOINT ["perl", "/app/server.pl"]
