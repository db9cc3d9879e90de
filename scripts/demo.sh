#!/bin/sh
# Usage: demo.sh BUILD
# Asks the usual questions of the tutorial's site, and draws the groups of a larger one.
set -eu

build=$1
out=$build/demo
site=examples/site

# The command is shown as it can be pasted.
step() { # QUESTION COMMAND [STATUS]
    printf '\n== %s\n$ %s\n' "$1" "$2"
    status=0
    sh -c "$2" || status=$?
    [ "$status" = "${3-0}" ]
}

rm -rf "$out"
mkdir -p "$out"

step "What is wrong with this office's rules?" \
    "$build/ipflint $site/live" 1
step "Is the proposed change safe?" \
    "$build/ipflint --diff $site/live $site/proposed" 1
step "What is open?" \
    "$build/ipflint $site/live --reach all"
step "What would the rules do to the traffic captured in the office?" \
    "$build/ipfsim $site/live --pcap em1=$site/office.pcap --forward --db $out/office.db"
step "Who is blocked, and by which line?" \
    "sqlite3 -header -column $out/office.db \"
    SELECT src, dst, proto, dport, line, count(*) AS packets
    FROM verdicts WHERE verdict = 'block' GROUP BY 1, 2, 3, 4, 5\""
step "How do the groups of a larger site connect?" \
    "$build/ipflint corpora/dmz/faulty --dot - 2>/dev/null | dot -Tsvg -o $out/flow.svg"

printf '\nOpen %s in a browser. Then take docs/tutorial.md, or try: %s YOUR/ipf.conf\n' \
    "$out/flow.svg" "$build/ipflint"
