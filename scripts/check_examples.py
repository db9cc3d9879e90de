"""Reads the registry of checks through `ipflint --explain`, and runs the examples that it prints.

ir/checks.def is thus the one source, and what is run is what a user would paste.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

EXAMPLE = re.compile(
    r"^(?:Bad|Good)(?:, after ipfsim (.*?))?(?:, with ipflint (.*))?:\n((?:  .*\n)+)", re.MULTILINE
)
FILE = re.compile(r"^  (\S+):\n((?:    .*\n)+)", re.MULTILINE)
COMMITTED = "HEAD:"


class Example(NamedTuple):
    replay: str  # the arguments of an ipfsim that runs first, if any
    options: str
    files: dict[str, str]


class Check(NamedTuple):
    name: str
    severity: str
    summary: str
    why: str
    bad: Example
    good: Example


class Finding(NamedTuple):
    check: str
    text: str


def read_check(programs: Path, row: str) -> Check:
    name, severity, summary = row.split(maxsplit=2)
    explanation = subprocess.check_output([programs / "ipflint", "--explain", name], text=True)
    examples = [
        Example(replay, options, {n: re.sub(r"(?m)^    ", "", t) for n, t in FILE.findall(files)})
        for replay, options, files in EXAMPLE.findall(explanation)
    ]
    if len(examples) != 2:
        raise ValueError(f"ir/checks.def: {name} needs a bad and a good example")
    why = " ".join(explanation.split("\n\n")[1].split())
    return Check(name, severity, summary, why, *examples)


def read_checks(programs: Path) -> list[Check]:
    rows = subprocess.check_output([programs / "ipflint", "--list-checks"], text=True)
    return [read_check(programs, row) for row in rows.splitlines()]


def run_in(folder: Path, *command: str | Path, worst_status: int = 0) -> str:
    """With none of the user's own settings of git."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    environment = inherited | {"HOME": str(folder), "GIT_CONFIG_NOSYSTEM": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if not 0 <= done.returncode <= worst_status:
        raise RuntimeError(f"{command}: {done.stderr}")
    return done.stdout


def write_files(folder: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def lay_out(folder: Path, files: dict[str, str]) -> None:
    committed = {n.removeprefix(COMMITTED): t for n, t in files.items() if n.startswith(COMMITTED)}
    if committed:
        write_files(folder, committed)
        run_in(folder, "git", "init", "-q")
        run_in(folder, "git", "add", "-A")
        identity = ("-c", "user.name=example", "-c", "user.email=example@example.org")
        run_in(folder, "git", *identity, "commit", "-q", "-m", "Add the rules")
        for name in committed:
            (folder / name).unlink()
    write_files(folder, {n: t for n, t in files.items() if not n.startswith(COMMITTED)})


def findings_of(programs: Path, example: Example) -> list[Finding]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lay_out(folder, example.files)
        if example.replay:
            run_in(folder, programs / "ipfsim", *example.replay.split())
        options = ["--format", "json", *example.options.split()]
        report = json.loads(run_in(folder, programs / "ipflint", *options, worst_status=1))
    return [
        Finding(f["id"], ":".join(str(f[key]) for key in ("file", "line") if f.get(key))
                + f": {f['message']}")
        for f in report["findings"]
    ]
