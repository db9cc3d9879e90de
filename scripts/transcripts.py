"""Usage: transcripts.py PROGRAMS DOCS [--update] PAGE...

Runs the commands of a manual's pages word for word, and holds them to the output that is shown.
PROGRAMS is the folder that has ipflint and ipfsim. DOCS is the one that has README.md, in the
source tree or as installed, and each PAGE is named from there.

A page is one session of the shell, which starts in a scratch copy of DOCS's example sites. In a
`console` block, a command follows `$ `, goes on over lines that follow `> `, and must exit with 0
or 1. The rest is what it prints, standard error included, where a line of `...` stands for any
lines. An `sh` block shows no output, and must succeed. Blocks that call make or sudo are not run.

--update puts the real output in place of any that differs. Read the prose round it afterwards.
"""

from __future__ import annotations

import argparse
import difflib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

BLOCK = re.compile(r"^```(sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*\n(?:> .*\n)*)((?:(?!\$ ).*\n)*)", re.MULTILINE)
INSTALLS = re.compile(r"^(\$ )?(g?make|sudo)\b", re.MULTILINE)
# Tells where a command's output ends, and keeps its status for an `echo $?` that follows.
END_OF_STEP = "status=$?; printf '\\036%s\\036' $status; (exit $status)\n"
SITES = "examples", "corpora"


class Step(NamedTuple):
    command: str
    shown: slice | None  # where the page has its output
    line: int


def steps_of(text: str) -> list[Step]:
    def line_at(offset: int) -> int:
        return text.count("\n", 0, offset) + 1

    steps = []
    for block in BLOCK.finditer(text):
        if INSTALLS.search(block[2]):
            continue
        if block[1] == "sh":
            steps.append(Step(f"(set -e\n{block[2]})\n", None, line_at(block.start(2))))
            continue
        for step in COMMAND.finditer(text, *block.span(2)):
            command = step[1].replace("\n> ", "\n")
            steps.append(Step(command, slice(*step.span(2)), line_at(step.start())))
    return steps


def play(steps: list[Step], programs: Path, docs: Path) -> list[tuple[str, int]]:
    """The output and the exit status of each step, as far as the shell got."""
    with tempfile.TemporaryDirectory() as home:
        start = Path(home, "docs")
        start.mkdir()
        for name in SITES:
            if (docs / name).exists():
                shutil.copytree(docs / name, start / name)
        (start / "build").symlink_to(programs)
        Path(home, ".gitconfig").write_text("[user]\nname = reader\nemail = reader@example.org\n")
        environment = {name: value for name, value in os.environ.items() if "SAN_OPTIONS" in name}
        environment |= {"HOME": home, "GIT_CONFIG_NOSYSTEM": "1"}
        environment["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
        output = subprocess.run(
            ["sh", "-c", "".join(step.command + END_OF_STEP for step in steps)],
            cwd=start, env=environment, encoding="utf-8", timeout=300,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        ).stdout
    parts = output.split("\036")
    return list(zip(parts[::2], map(int, parts[1::2])))


def fits(shown: str, output: str) -> bool:
    lines = shown.splitlines(keepends=True)
    pattern = "".join(r"(?:.*\n)*?" if line == "...\n" else re.escape(line) for line in lines)
    return re.fullmatch(pattern, output) is not None


def faults_of(page: Path, programs: Path, docs: Path, update: bool = False) -> list[str]:
    text = fresh = page.read_text(encoding="utf-8")
    steps = steps_of(text)
    results = play(steps, programs, docs) if steps else []
    faults = [f"{page}:{step.line}: the shell stopped here" for step in steps[len(results):][:1]]
    # From the last, so that an update leaves the earlier steps where they are.
    for step, (output, status) in reversed(list(zip(steps, results))):
        if status > (1 if step.shown else 0):
            faults.insert(0, f"{page}:{step.line}: exit status {status}\n{output}")
        elif step.shown and not fits(text[step.shown], output):
            fresh = fresh[:step.shown.start] + output + fresh[step.shown.stop:]
            difference = difflib.unified_diff(
                text[step.shown].splitlines(), output.splitlines(), "shown", "real", lineterm=""
            )
            if not update:
                faults.insert(0, "\n".join([f"{page}:{step.line}: other output", *difference]))
    if update and fresh != text:
        page.write_text(fresh, encoding="utf-8")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__.removeprefix("Usage: "))
    parser.add_argument("programs", type=Path)
    parser.add_argument("docs", type=Path)
    parser.add_argument("--update", action="store_true")
    parser.add_argument("pages", nargs="+")
    arguments = parser.parse_args()
    programs, docs = arguments.programs.resolve(), arguments.docs
    if not all((programs / name).exists() for name in ("ipflint", "ipfsim")):
        parser.error(f"{programs} lacks ipflint or ipfsim")
    faults = [
        fault
        for page in arguments.pages
        for fault in faults_of(docs / page, programs, docs, arguments.update)
    ]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
