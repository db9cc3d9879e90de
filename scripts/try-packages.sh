#!/bin/sh
# Builds the Debian package, and installs from a clone. Each copy must do its main job elsewhere.
set -eu

checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

try_programs() { # BINDIR
    (
        cd "$scratch/site"
        "$1/ipflint" faulty | grep -q '\[shadowed\]'
        "$1/ipfsim" clean --pcap em0=em0.pcap --db "$scratch/trace.db" >/dev/null
        test "$(sqlite3 "$scratch/trace.db" 'SELECT count(*) FROM verdicts')" -gt 0
        rm "$scratch/trace.db"
    )
    echo "works: $1"
}

cp -R corpora/host "$scratch/site"

make -s deb >"$scratch/log" 2>&1 || { cat "$scratch/log"; exit 1; }
dpkg --extract build/ipflint_*.deb "$scratch/deb"
try_programs "$scratch/deb/usr/bin"

git clone -q "file://$checkout" "$scratch/clone"
make -s -j2 -C "$scratch/clone" install DESTDIR="$scratch/staged" PREFIX=/opt/ipflint
make -s -C "$scratch/clone" clean
try_programs "$scratch/staged/opt/ipflint/bin"
make -s -C "$scratch/clone" uninstall DESTDIR="$scratch/staged" PREFIX=/opt/ipflint
test -z "$(find "$scratch/staged" -type f)"
