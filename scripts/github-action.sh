#!/bin/sh
# The one step of action.yml, which sets the IPFLINT_ and PULL_REQUEST_ variables.
# Exits as ipflint does: 0 if the gate passes, 1 if it fails, 2 if it could not be done.
set -euf

# The runner must see a command even while a report is being written to a file.
exec 3>&1

give_up() {
    echo "::error title=ipflint::$1" >&3
    exit 2
}

has_commit() {
    git rev-parse -q --verify "$1^{commit}" >/dev/null
}

is_shallow() {
    [ "$(git rev-parse --is-shallow-repository)" = true ]
}

fetch() {
    git fetch -q --no-tags --no-recurse-submodules "$@" ||
        give_up "cannot fetch the base; check its name, or give actions/checkout fetch-depth: 0"
}

# Sets `base`. A full clone stays full, for the steps that follow.
take_base() {
    base=$1
    if has_commit "$base"; then
        return
    elif is_shallow; then
        fetch --depth=1 -- origin "${base#origin/}"
    else
        fetch -- origin "${base#origin/}"
    fi
    base=$(git rev-parse FETCH_HEAD)
}

# From the commit's own text, since a shallow clone hides its parents from rev-parse.
parent() {
    git cat-file commit HEAD | sed -n '/^$/q; s/^parent //p' | sed -n "$1p"
}

# Whatever else has landed on the base branch must be on both sides, or on neither.
find_base() {
    if [ -n "$IPFLINT_BASE" ]; then
        take_base "$IPFLINT_BASE"
    elif [ -z "$PULL_REQUEST_HEAD" ]; then
        give_up "this event is no pull request; name the revision to compare with in the input 'base'"
    elif [ "$(parent 2)" = "$PULL_REQUEST_HEAD" ]; then
        # GitHub's trial merge. The event's base can be older than the one that it was made on.
        take_base "$(parent 1)"
    else
        if is_shallow; then
            fetch --unshallow origin "$PULL_REQUEST_BASE" "$PULL_REQUEST_HEAD"
        fi
        # Under pull_request_target the base branch is checked out, and would always pass.
        git merge-base --is-ancestor "$PULL_REQUEST_HEAD" HEAD 2>/dev/null ||
            give_up "the checkout does not hold the pull request; run on the event pull_request"
        take_base "$PULL_REQUEST_BASE"
        base=$(git merge-base "$base" HEAD) || give_up "the pull request shares no commit with its base"
    fi
}

find_program() {
    program=$(command -v ipflint) && return
    # Steps of one job share the build.
    build=$RUNNER_TEMP/ipflint-build
    program=$build/ipflint
    make=$(command -v gmake || command -v make) || give_up "building ipflint needs GNU make"
    echo "::group::Building ipflint"
    "$make" -C "$GITHUB_ACTION_PATH" BUILD="$build" linter || give_up "cannot build ipflint"
    echo "::endgroup::"
}

# gate FORMAT: keeps the worst exit status in `status`, and the messages in $scratch/FORMAT.log.
gate() {
    format=$1
    # shellcheck disable=SC2086 # a list of words
    set -- --since "$base" --accept "$IPFLINT_ACCEPT" --format "$format" $IPFLINT_OPTIONS --
    while read -r path; do
        [ -z "$path" ] || set -- "$@" "$path"
    done <<PATHS
$IPFLINT_PATHS
PATHS
    result=0
    "$program" "$@" 2>"$scratch/$format.log" || result=$?
    if [ "$result" -gt 1 ]; then
        cat "$scratch/$format.log" >&2
        give_up "the gate could not be run; the log of this step says why"
    fi
    [ "$result" = 0 ] || status=1
}

has_commit HEAD || give_up "there is no git checkout here; run actions/checkout first"
find_base
find_program
scratch=$(mktemp -d "$RUNNER_TEMP/ipflint.XXXXXX")
status=0

gate github
cat "$scratch/github.log" >&2
fingerprint=
if [ "$status" = 1 ]; then
    fingerprint=$(sed -n 's/.*--accept \([0-9a-f]\{40\}\).*/\1/p' "$scratch/github.log" | tail -n 1)
fi
echo "fingerprint=$fingerprint" >>"$GITHUB_OUTPUT"

gate markdown >"$scratch/report.md"
cat "$scratch/report.md" >>"$GITHUB_STEP_SUMMARY"
echo "report=$scratch/report.md" >>"$GITHUB_OUTPUT"

if [ -n "$IPFLINT_SARIF_FILE" ]; then
    gate sarif >"$scratch/report.sarif"
    mkdir -p -- "$(dirname -- "$IPFLINT_SARIF_FILE")"
    # The pull request may have put a link there.
    rm -f -- "$IPFLINT_SARIF_FILE"
    cp -- "$scratch/report.sarif" "$IPFLINT_SARIF_FILE"
    case $IPFLINT_SARIF_FILE in
    /*) echo "sarif-file=$IPFLINT_SARIF_FILE" ;;
    *) echo "sarif-file=$PWD/$IPFLINT_SARIF_FILE" ;;
    esac >>"$GITHUB_OUTPUT"
fi

exit "$status"
