# shellcheck shell=sh
"$@" &
quadbuf input move 200 120
quadbuf input click
quadbuf step
quadbuf shot flag --check
