# Bash completion for ipflint and ipfsim.

_ipflint_words() { # PROGRAM PREVIOUS CURRENT
    case $1:$2 in
    *:--dialect | *:--old-dialect) echo freebsd netbsd illumos smartos 5 4 manual ;;
    *:--family) echo inet inet6 ;;
    *:--default) echo pass block ;;
    *:--fail-on) echo error warning note never ;;
    *:--jobs) echo auto ;;
    ipflint:--reach) echo all ;;
    *:-F) echo text hex pcap snoop ;;
    ipflint:--format) echo text json sarif github gitlab markdown junit csv dot ;;
    ipfsim:--format) echo summary text jsonl ;;
    ipfsim:--expect) echo pass block works fails agrees ;;
    ipflint:--explain | ipflint:--enable | ipflint:--disable)
        ipflint --no-config --list-checks 2>/dev/null | cut -d' ' -f1
        ;;
    *) [[ $3 == -* ]] && _ipflint_options "$1" ;;
    esac
}

_ipflint_options() { # PROGRAM
    echo --ipf --ipf6 --nat --pool --cidr --dialect --family --default --if --route --set \
        --define --limit --hosts --services --root --confine --config --no-config --jobs \
        --help --version -h -6
    if [[ $1 == ipflint ]]; then
        echo --format --fail-on --diff --allow --policy --keep --baseline --write-baseline \
            --each --since --staged --accept --show-config \
            --enable --disable --explain --list-checks --print --dot --trace --old-dialect \
            --severity --unused --tighten --reach --matrix --zones --write-policy \
            --fix --fmt --check --stdin-filename --dry-run --numbered --hits --lsp --stdio
    else
        echo --pcap --packet --connect --forward --compare --explain --format --db --no-db --write \
            --verify-checksums --query --expect --states --write-sent --decapsulate \
            --keep-copies --ipmon -r -N -P -T -i -F -I -S -C -R -b -x
    fi
}

_ipflint() {
    # In a list joined by commas, only the last item is completed.
    local item=${2##*,}
    local words
    words=$(_ipflint_words "${1##*/}" "$3" "$2")
    mapfile -t COMPREPLY < <(compgen -P "${2%"$item"}" -W "$words" -- "$item")
}

complete -o default -F _ipflint ipflint ipfsim
