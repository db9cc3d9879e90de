#!/bin/sh
# Fails where a folder includes from one that it must not know.
set -u

status=0
while read -r folder allowed; do
    if grep -rn '^#include "' "$folder" | grep -Ev "#include \"($folder|$allowed)/"; then
        status=1
    fi
done <<'LAYERS'
base base
ir base
parsers base|ir
engine base|ir
analyzer base|ir|engine
sim base|ir|engine
reports base|ir|engine|analyzer|sim
cli base|ir|parsers|engine|analyzer|sim|reports
LAYERS
exit $status
