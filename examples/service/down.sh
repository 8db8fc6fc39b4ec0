#!/bin/sh
# Removes what up.sh started. The count stays in the volume visits-data.
cubby stop visits-web visits-db > /dev/null
cubby rm -f visits-web visits-db > /dev/null
cubby network rm visits > /dev/null
