#!/bin/sh
# Tries each way of installing what is committed, outside the checkout and on one build: a clone
# makes the archive, the archive makes the Debian packages, and their build does `make install`.
set -eu

checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset BUILD CFLAGS MAKEFLAGS

fail() {
    echo "try-packages.sh: $*" >&2
    exit 1
}

quietly() {
    "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2; fail "this failed: $*"; }
}

# pkg-config's variables tell where the library is.
try_copy() { # PREFIX
    docs=$1/share/doc/ipflint
    python3 -B "$checkout/scripts/transcripts.py" "$1/bin" "$docs" docs/tutorial.md
    python3 -B "$checkout/scripts/links.py" "$docs"
    [ "$("$1/bin/ipflint" --version)" = "ipflint $version" ] || fail "$1 is not of $version"
    pkg-config --exact-version="$version" ipflint || fail "$1 has no ipflint.pc of $version"

    # The library is built by one of these, and must link with the other too.
    for compiler in gcc clang; do
        # shellcheck disable=SC2046 # a list of words
        $compiler -std=c11 -Wall -Wextra -Werror -o dead-rules "$docs/examples/dead-rules.c" \
            $(pkg-config --cflags --libs ipflint)
        ./dead-rules "$docs/examples/site/live" | grep -q 'ipf.conf:9: this rule is redundant' ||
            fail "the example, built by $compiler, misses the dead rule"
    done
    for header in "$1"/include/*.h; do
        cc -std=c11 -Wall -Wextra -Werror -fsyntax-only -x c "$header"
    done
    archive=$(find "$1/lib" -name libipflint.a)
    ! nm -g --defined-only "$archive" | grep ' . ' | grep -v ' ipflint_' ||
        fail "$archive exports the names above"
    ! objdump -h "$archive" | grep -q lto_ || fail "$archive has LTO sections"
    echo "works: $2"
}

cd "$scratch"
git clone -q --depth 1 "file://$checkout" clone
version=$(sed -n 's/^VERSION := //p' clone/GNUmakefile)

# Without optimising, as that is most of the time. The objects still carry their LTO sections.
quietly env DEB_BUILD_OPTIONS="noopt nocheck noautodbgsym parallel=$(getconf _NPROCESSORS_ONLN)" \
    DEB_CFLAGS_APPEND=-g0 DEB_LDFLAGS_APPEND=-fno-lto make -C clone deb

git -C clone ls-files | sort >committed
tar -tzf "clone/build/ipflint-$version.tar.gz" | sed -n 's|^[^/]*/\(.*[^/]\)$|\1|p' | sort >packed
diff committed packed || fail "the archive and the commit have other files: see DIST_FILES"

for package in ipflint libipflint-dev; do
    dpkg --extract "clone/build/${package}_${version}"_*.deb debian
done
mv "clone/build/ipflint-$version" source
rm -rf clone
quietly make -C source install PREFIX="$scratch/local"
quietly make -C source clean

export PKG_CONFIG_LIBDIR="$scratch/local/lib/pkgconfig"
try_copy "$scratch/local" "make install"
quietly make -C source uninstall PREFIX="$scratch/local"
! find local ! -type d -o -path '*/doc/ipflint' | grep . || fail "uninstall left the above"

PKG_CONFIG_LIBDIR=$(dirname "$(find "$scratch/debian" -name ipflint.pc)")
export PKG_CONFIG_SYSROOT_DIR="$scratch/debian" PKG_CONFIG_ALLOW_SYSTEM_LIBS=1
try_copy "$scratch/debian/usr" "the Debian packages"
