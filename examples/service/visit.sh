#!/bin/sh
# Counts this visit in the database, which the network knows as "db".
count=$(printf 'INCR visits\r\nQUIT\r\n' | nc db 6379 | head -n 1 | tr -cd 0-9)
printf 'Content-Type: text/plain\r\n\r\nVisit number %s\n' "$count"
