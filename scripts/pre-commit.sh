#!/bin/sh
# Judges what is staged against HEAD: pre-commit.sh [OPTION... --] [FILE...]
# To commit an intended change, set IPFLINT_ACCEPT to the fingerprint that the refusal names.
#
# The files are ignored: only ipflint knows which sites read a shared pool or a list, and a file
# that the commit deletes is not among them.
set -u

if ! command -v ipflint >/dev/null; then
    echo "pre-commit.sh: ipflint is not on the PATH; install it first" >&2
    exit 2
fi

has_options=no
for word do
    [ "$word" != -- ] || has_options=yes
done

# Options that lack their -- would be dropped in silence, as files.
if [ "$has_options" = no ]; then
    case ${1-} in
    --*) has_options=yes ;;
    esac
fi

for word do
    shift
    [ "$word" != -- ] || has_options=no
    [ "$has_options" = no ] || set -- "$@" "$word"
done

ipflint --staged --accept "${IPFLINT_ACCEPT-}" "$@"
status=$?
if [ "$status" = 1 ]; then
    echo "to give the hook that fingerprint: IPFLINT_ACCEPT=FINGERPRINT git commit ..." >&2
fi
exit "$status"
