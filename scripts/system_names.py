"""Prints ir/system_services.def or ir/system_protocols.def from the systems' own files.

usage: system_names.py services|protocols FREEBSD NETBSD ILLUMOS SMARTOS
"""

import sys
from pathlib import Path
from typing import Iterator

LETTERS = "FNIS"
WIDTH = 96
LARGEST_PORT = 65535
LARGEST_PROTOCOL = 255
HEADING = """\
/*
 * Made by scripts/system_names.py from the /etc/{kind} of FreeBSD 14 (2022), NetBSD (2015),
 * illumos and SmartOS (2022), which draw on IANA's registry. system_names.c explains the form.
 */"""


def facts(path: str, letter: str) -> Iterator[tuple[str, int, str]]:
    """Each name with its number, and the system's letter: in lower case for a UDP service."""
    for line in Path(path).read_text(errors="replace").splitlines():
        fields = line.partition("#")[0].split()
        if len(fields) < 2:
            continue
        number, _, transport = fields[1].partition("/")
        largest = LARGEST_PORT if transport else LARGEST_PROTOCOL
        if number.isdigit() and int(number) <= largest and transport in ("", "tcp", "udp"):
            for name in fields[:1] + fields[2:]:
                yield name, int(number), letter.lower() if transport == "udp" else letter


def entries(paths: list[str]) -> list[str]:
    first: dict[tuple[str, str], int] = {}
    for path, system in zip(paths, LETTERS):
        for name, number, letter in facts(path, system):
            first.setdefault((name, letter), number)
    letters: dict[tuple[str, str, int], str] = {}
    for (name, letter), number in first.items():
        key = (name.lower(), name, number)
        letters[key] = letters.get(key, "") + letter
    return [f"{name}={number}{where} " for (_, name, number), where in sorted(letters.items())]


def main() -> None:
    kind, *paths = sys.argv[1:]
    print(HEADING.format(kind=kind))
    line = ""
    for entry in entries(paths):
        if len(line + entry) > WIDTH:
            print(f'"{line}",')
            line = ""
        line += entry
    print(f'"{line}",')


main()
