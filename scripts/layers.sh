#!/bin/sh
# Fails where a folder includes from one that it must not know, or the library prints or exits.
set -u

status=0
while read -r folder allowed; do
    if grep -rn '^#include "' "$folder" | grep -Ev "#include \"($folder/|$allowed)"; then
        status=1
    fi
done <<'LAYERS'
base base/
ir base/
parsers base/|ir/
engine base/|ir/
analyzer base/|ir/|engine/
sim base/|ir/|engine/
reports base/|ir/|engine/|analyzer/|sim/
lib base/|ir/|parsers/|engine/|analyzer/|sim/|reports/
cli base/|lib/ipflint
LAYERS

# Within a folder, a subfolder includes only from those before it, and not from the files beside them.
while read -r folder parts; do
    allowed=
    for part in $parts; do
        allowed="$allowed${allowed:+|}$part"
        if grep -rn "^#include \"$folder/" "$folder/$part" | grep -Ev "\"$folder/($allowed)/"; then
            status=1
        fi
    done
done <<'PARTS'
engine packet match load filter state proxy nat
analyzer sets query checks usage policy reach diff cidr
sim input infer replay trace
PARTS

if grep -rnE '\b(stdout|stderr)\b|[^_a-z](exit|puts|perror|signal)\(|^ *printf\(' \
    base ir parsers engine analyzer sim reports lib; then
    status=1
fi
exit $status
