#!/bin/sh
# render.sh TITLE FROM TO: each FROM/NAME.txt becomes TO/NAME.html, with its first line as the heading.
set -eu
mkdir -p "$3"
for page in "$2"/*.txt; do
  {
    echo "<title>$1</title>"
    sed '1s|.*|<h1>&</h1>|; 1!s|.*|<p>&</p>|' "$page"
  } > "$3/$(basename "$page" .txt).html"
done
