#!/bin/sh
# Usage: dependencies.sh check|install PURPOSE...
# Names or installs what is missing for a purpose: build, demo, test, lint, strict, fuzz, validate,
# bench or deb.
set -eu

# purposes | a header (h:) or a command (c:), or else a Debian package (d:) | its package for
# apt-get | dnf | FreeBSD's pkg | pkgsrc | OmniOS's pkg | MacPorts | Homebrew
# - is part of the system, or not needed there; ! is not to be had from that source.
needs() {
    cat <<'TABLE'
build|c:cc|gcc|gcc|-|gcc13|developer/gcc14|-|-
build|h:stdio.h|libc6-dev|glibc-devel|-|-|system/header|-|-
build|h:pcap/pcap.h|libpcap-dev|libpcap-devel|libpcap|libpcap|system/library/pcap|libpcap|libpcap
build|h:sqlite3.h|libsqlite3-dev|sqlite-devel|sqlite3|sqlite3|database/sqlite-3|sqlite3|sqlite
build|h:cjson/cJSON.h|libcjson-dev|cjson-devel|libcjson|cJSON|!|libcjson|cjson
build|h:bdd.h|libbdd-dev|buddy-devel|buddy|buddy|!|buddy|!
build|h:zlib.h|zlib1g-dev|zlib-devel|-|zlib|library/zlib|zlib|zlib
build|h:zstd.h|libzstd-dev|libzstd-devel|zstd|zstd|compress/zstd|zstd|zstd
build|h:lzma.h|liblzma-dev|xz-devel|-|xz|compress/xz|xz|xz
build|h:bzlib.h|libbz2-dev|bzip2-devel|-|bzip2|compress/bzip2|bzip2|bzip2
build|h:lz4frame.h|liblz4-dev|lz4-devel|liblz4|lz4|compress/lz4|lz4|lz4
demo test|c:dot|graphviz|graphviz|graphviz|graphviz|ooce/application/graphviz|graphviz|graphviz
demo test|c:sqlite3|sqlite3|sqlite|sqlite3|sqlite3|database/sqlite-3|sqlite3|sqlite
test|h:cmocka.h|libcmocka-dev|libcmocka-devel|cmocka|cmocka|!|cmocka|cmocka
test lint validate bench deb|c:python3|python3|python3|python3|python312|runtime/python-313|python312|python
test validate deb|c:git|git|git|git|git|developer/versioning/git|git|git
test|c:bash|bash|bash|bash|bash|shell/bash|bash|bash
test|c:zstd|zstd|zstd|zstd|zstd|compress/zstd|zstd|zstd
test|c:lz4|lz4|lz4|liblz4|lz4|compress/lz4|lz4|lz4
test|c:nvim|neovim|neovim|neovim|neovim|ooce/editor/neovim|neovim|neovim
test|c:bmake|bmake|bmake|-|-|-|-|-
lint|c:clang-format|clang-format|clang-tools-extra|llvm|clang-tools-extra|!|!|clang-format
lint|c:clang-tidy|clang-tidy|clang-tools-extra|llvm|clang-tools-extra|!|!|!
lint|c:shellcheck|shellcheck|ShellCheck|hs-ShellCheck|shellcheck|!|shellcheck|shellcheck
lint|c:flake8|flake8|python3-flake8|devel/py-flake8|py312-flake8|!|!|flake8
lint|c:mypy|mypy|python3-mypy|devel/py-mypy|py312-mypy|!|!|mypy
lint|c:mandoc|mandoc|mandoc|-|mandoc|-|-|-
lint|c:zsh|zsh|zsh|zsh|zsh|shell/zsh|-|-
strict fuzz deb|c:clang|clang|clang|llvm|clang|!|-|-
fuzz|d:libclang-rt-dev|libclang-rt-dev|compiler-rt|-|compiler-rt|-|-|-
validate|c:npm|npm|npm|npm|nodejs|!|!|node
validate|c:pre-commit|pre-commit|pre-commit|devel/py-pre-commit|py312-pre-commit|!|pre-commit|pre-commit
validate|d:python3-jsonschema|python3-jsonschema|-|-|-|-|-|-
validate|d:python3-rfc3987|python3-rfc3987|-|-|-|-|-|-
validate|d:python3-yaml|python3-yaml|-|-|-|-|-|-
bench|c:tcpdump|tcpdump|tcpdump|-|tcpdump|!|-|-
bench|d:time|time|time|gtime|gtime|-|gtime|gnu-time
deb|c:pkg-config|pkgconf|-|-|-|-|-|-
deb|c:dh|debhelper|-|-|-|-|-|-
deb|d:build-essential|build-essential|-|-|-|-|-|-
TABLE
}

has_command() {
    command -v "$1" >/dev/null 2>&1
}

is_present() {
    case $1 in
    c:cc)
        compiler=${CC:-cc}
        has_command "${compiler%% *}"
        ;;
    c:*) has_command "${1#c:}" ;;
    h:*)
        # shellcheck disable=SC2086 # each may hold several words
        echo "#include <${1#h:}>" | ${CC:-cc} ${CPPFLAGS:-} -E - >/dev/null 2>&1
        ;;
    d:*) ! has_command dpkg || dpkg -s "${1#d:}" 2>/dev/null | grep -q '^Status: .* installed' ;;
    esac
}

find_manager() {
    elsewhere='' needs_root=yes
    if has_command apt-get; then
        column=3 installer='apt-get install -y --no-install-recommends'
    elif has_command dnf; then
        column=4 installer='dnf install -y'
    elif has_command pkgin; then
        column=6 installer='pkgin -y install'
    elif [ "$(uname)" = FreeBSD ]; then
        column=5 installer='pkg install -y'
    elif [ "$(uname)" = NetBSD ]; then
        column=6 installer='pkg_add'
    elif [ "$(uname)" = SunOS ]; then
        column=7 installer='pkg install' elsewhere='pkgsrc (pkgsrc.smartos.org)'
    elif has_command port; then
        column=8 installer='port -N install' elsewhere=pkgsrc
    elif has_command brew; then
        column=9 installer='brew install' elsewhere='MacPorts or pkgsrc' needs_root=no
    else
        column=3 installer=''
    fi
}

# One that this source lacks is printed as ! and its name in pkgsrc.
missing_packages() {
    for purpose in "$@"; do
        needs | grep "^[a-z ]*$purpose" | awk -F'|' -v column="$column" \
            '{ print $2 "|" ($column == "!" ? "!" $6 : $column) }'
    done | sort -u | while IFS='|' read -r probe package; do
        if [ "$package" != - ] && ! is_present "$probe"; then
            echo "$package"
        fi
    done | sort -u
}

as_root() {
    if [ "$(id -u)" = 0 ] || [ "$needs_root" = no ]; then
        "$@"
    elif has_command sudo; then
        sudo "$@"
    elif has_command doas; then
        doas "$@"
    elif has_command pfexec; then
        pfexec "$@"
    else
        echo "There is no sudo here. As root, run: $*" >&2
        exit 1
    fi
}

action=$1
shift
find_manager
all_missing=$(missing_packages "$@")
[ -n "$all_missing" ] || exit 0
missing=$(echo "$all_missing" | sed -n '/^!/!s/^/ /p' | tr -d '\n')
not_offered=$(echo "$all_missing" | sed -n 's/^!/ /p' | tr -d '\n')

if [ -n "$not_offered" ]; then
    echo "These are missing, and are to be had from $elsewhere:$not_offered" >&2
    [ -z "$missing" ] || echo "For the rest, run: $installer$missing" >&2
    exit 1
fi

if [ "$action" = check ] || [ -z "$installer" ]; then
    echo "These packages are missing:$missing" >&2
    [ -z "$installer" ] || echo "Run 'make demo' or 'make check', or as root: $installer$missing" >&2
    exit 1
fi

echo "Installing the missing packages:$missing"
if has_command apt-get; then
    as_root apt-get update -qq
fi
# shellcheck disable=SC2086 # both are lists of words
as_root env DEBIAN_FRONTEND=noninteractive $installer $missing
