# shellcheck shell=sh
"$@" &
quadbuf input keydown Right
quadbuf step 20
quadbuf shot moved --check
