#!/bin/sh
# Usage: demo.sh BUILD
# Lints an example site, replays its capture, queries the trace and draws the graph.
set -eu

build=$1
out=$build/demo
site=corpora/gateway

step() {
    printf '\n== %s\n' "$1"
    shift
    echo "\$ $*"
    "$@"
}

rm -rf "$out"
mkdir -p "$out"

step "What is wrong with this office gateway's rules?" \
    "$build/ipflint" $site/faulty --fail-on never
step "What would they do to the traffic captured in the office?" \
    "$build/ipfsim" $site/faulty --pcap em1=$site/inside.pcap --forward --db "$out/inside.db"
step "Who is blocked, and by which line?" \
    sqlite3 -header -column "$out/inside.db" \
    "SELECT src, dst, proto, dport, line, count(*) AS packets
     FROM verdicts WHERE verdict = 'block' GROUP BY 1, 2, 3, 4, 5"
step "Where do the packets go?" \
    sh -c "$build/ipflint $site/faulty --trace $out/inside.db --dot - 2>/dev/null |
    dot -Tsvg -o $out/flow.svg"

printf '\nOpen %s in a browser. Then try: %s YOUR/ipf.conf\n' "$out/flow.svg" "$build/ipflint"
