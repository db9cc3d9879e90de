#!/bin/sh
# Usage: fuzz.sh BUILD NAME SECONDS
# Runs one fuzz target on its seeds, the example sites and what earlier runs have found.
set -eu

name=$2
work=$1/corpus/$name
mkdir -p "$work"

case $name in
ipf | lint) pattern='ipf.conf' ;;
fmt) pattern='ip*.conf' ;;
nat) pattern='ipnat.conf' ;;
pool) pattern='ippool.conf' ;;
policy) pattern='policy' ;;
cidr) pattern='*.cidr' ;;
pcap) pattern='*.pcap' ;;
*) pattern='' ;;
esac
# Reading all the examples can take a minute, which a run of one second is not asking for.
[ "$3" -gt 1 ] || pattern=''
find corpora tests/golden -type f -name "$pattern" | while read -r file; do
    cp "$file" "$work/$(echo "$file" | tr / -)"
done

if "$1/tests/fuzz/$name" -seed="${FUZZ_SEED:-1}" -max_total_time="$3" -max_len=4096 -timeout=30 \
    -artifact_prefix="$work-" "$work" "tests/fuzz/seeds/$name" >"$work.log" 2>&1; then
    echo "fuzz $name: $(grep '^Done' "$work.log")"
else
    tail -n 60 "$work.log"
    exit 1
fi
