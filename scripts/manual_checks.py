"""Prints ipflint(1) with its list of checks written afresh from `ipflint --list-checks`."""

import subprocess
import sys
import textwrap
from pathlib import Path

LIST_START = "from the table of checks.\n.Bl -tag -width Ds\n"
LIST_END = ".El\n"


def list_item(row: str) -> str:
    name, severity, summary = row.split(maxsplit=2)
    lines = textwrap.wrap(summary.replace("\\", "\\e") + ".", 78, break_on_hyphens=False)
    return f".It Cm {name} Pq {severity}\n" + "".join(f"{line}\n" for line in lines)


def main() -> None:
    program, manual = sys.argv[1:]
    rows = subprocess.check_output([program, "--list-checks"], text=True).splitlines()
    before, _, rest = Path(manual).read_text().partition(LIST_START)
    after = rest.partition(LIST_END)[2]
    print(before, LIST_START, *map(list_item, rows), LIST_END, after, sep="", end="")


if __name__ == "__main__":
    main()
