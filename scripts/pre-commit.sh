#!/bin/sh
# Lints each firewall that a commit touches: pre-commit.sh [OPTION... --] FILE...
# Filter, NAT and pool files depend on each other, so a file with a usual name stands for its folder.
set -u

if ! command -v ipflint >/dev/null; then
    echo "pre-commit.sh: ipflint is not on the PATH; install it first" >&2
    exit 2
fi

option_count=0
position=0
for word do
    if [ "$word" = -- ]; then
        option_count=$position
        break
    fi
    position=$((position + 1))
done

# lint PATH WORD...: runs ipflint on the path, with the options that are among the words.
lint() {
    target=$1
    shift
    index=0
    for argument do
        shift
        if [ "$index" -lt "$option_count" ]; then
            set -- "$@" "$argument"
        fi
        index=$((index + 1))
    done
    ipflint "$@" "$target"
}

has_rules() {
    for name in ipf ipf6 ipnat; do
        if [ -e "$1/$name.conf" ] || [ -e "$1/$name.rules" ]; then
            return 0
        fi
    done
    return 1
}

status=0
linted=//
position=0
for word do
    position=$((position + 1))
    if [ "$position" -le "$option_count" ] || [ "$word" = -- ]; then
        continue
    fi
    case $word in
    /*) path=$word ;;
    *) path=./$word ;;
    esac
    case ${path##*/} in
    ipf.conf | ipf6.conf | ipnat.conf | ippool.conf | \
        ipf.rules | ipf6.rules | ipnat.rules | ippool.rules | ippool.tables)
        path=${path%/*}
        ;;
    .ipflint.conf)
        path=${path%/*}
        has_rules "$path" || continue
        ;;
    esac
    case $linted in
    *"//$path//"*) continue ;;
    esac
    linted=$linted$path//
    lint "$path" "$@" || status=1
done
exit $status
