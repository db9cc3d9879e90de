"""Usage: manual_checks.py BUILD

Writes docs/checks.md, and the list of checks in ipflint(1), afresh from the registry.
"""

import re
import sys
import textwrap
from pathlib import Path

from check_examples import Check, Example, findings_of, read_checks

ROOT = Path(__file__).resolve().parents[1]
LIST_START = "from the table of checks.\n.Bl -tag -width Ds\n"
LIST_END = ".El\n"

INTRODUCTION = """\
<!-- Written by `make manual` from ir/checks.def. Edit that file, not this one. -->
# Checks

Each finding ends with the id of its check, such as `[shadowed]`. `ipflint --explain shadowed`
prints its entry on this page. [warnings.md](warnings.md) says what the severities mean, and how to
silence a finding. One finding may be milder than its check's usual severity.

To try an example, put its files in an empty folder and run `ipflint` there, or else the commands
shown. `HEAD:NAME` is a file as git has committed it. The bad example gives the message below it,
and the good one gives no finding at all.
"""

# A check belongs to the first job of which its bad example has an option.
JOBS = {
    "Changes and promises": ("--diff", "--policy"),
    "The gate": ("--since",),
    "Traffic and loaded rules": ("--trace", "--hits"),
}
USUAL_JOB = "Lint"


def job_of(check: Check) -> str:
    words = set(check.bad.options.split())
    return next((job for job, options in JOBS.items() if words & set(options)), USUAL_JOB)


def markdown(prose: str) -> str:
    escaped = re.sub(r"[\\`*_<>\[|]", r"\\\g<0>", prose)
    return re.sub(r"--[a-z-]+", r"`\g<0>`", escaped)


def wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False)


def example_text(title: str, example: Example, files: dict[str, str]) -> str:
    commands = [f"`ipfsim {example.replay}`"] if example.replay else []
    if example.options:
        commands.append(f"`ipflint {example.options}`")
    heading = f"{title}, with {' and then '.join(commands)}" if commands else title
    if not files:
        return f"{heading}: the same files" + ("." if commands else ", with no option.")
    listing = "\n".join(f"# {name}\n{text}" for name, text in files.items())
    return f"{heading}:\n\n```text\n{listing}```"


def good_text(bad: Example, good: Example) -> str:
    """Leaves out the files and the commands that the two examples share."""
    files = good.files
    if files.keys() == bad.files.keys():
        files = {name: text for name, text in files.items() if text != bad.files[name]}
    if (good.replay, good.options) == (bad.replay, bad.options):
        good = good._replace(replay="", options="")
    is_part = 0 < len(files) < len(good.files)
    return example_text("Good, with only this changed" if is_part else "Good", good, files)


def entry(programs: Path, check: Check) -> str:
    found = [f.text for f in findings_of(programs, check.bad) if f.check == check.name]
    if not found:
        raise ValueError(f"ir/checks.def: the bad example of {check.name} does not set it off")
    return "\n\n".join([
        f"### {check.name}",
        wrapped(f"**{markdown(check.summary)}** ({check.severity}). {markdown(check.why)}"),
        example_text("Bad", check.bad, check.bad.files),
        f"> `` {found[0]} ``" if "`" in found[0] else f"> `{found[0]}`",
        good_text(check.bad, check.good),
    ])


def row(check: Check) -> str:
    return f"\n| [{check.name}](#{check.name}) | {check.severity} | {markdown(check.summary)} |"


def reference(programs: Path, checks: list[Check]) -> str:
    index, entries = [], []
    for job in USUAL_JOB, *JOBS:
        members = sorted(check for check in checks if job_of(check) == job)
        index.append(f"| {job} | Severity | Finds |\n|---|---|---|" + "".join(map(row, members)))
        entries += [f"## {job}", *(entry(programs, check) for check in members)]
    return INTRODUCTION + "\n" + "\n\n".join(index + entries) + "\n"


def list_item(check: Check) -> str:
    lines = textwrap.wrap(check.summary.replace("\\", "\\e") + ".", 78, break_on_hyphens=False)
    return f".It Cm {check.name} Pq {check.severity}\n" + "".join(f"{line}\n" for line in lines)


def man_page(checks: list[Check]) -> str:
    before, _, rest = (ROOT / "man/ipflint.1").read_text().partition(LIST_START)
    after = rest.partition(LIST_END)[2]
    return "".join([before, LIST_START, *map(list_item, checks), LIST_END, after])


def fresh_pages(programs: Path, checks: list[Check]) -> dict[Path, str]:
    return {
        ROOT / "docs/checks.md": reference(programs, checks),
        ROOT / "man/ipflint.1": man_page(checks),
    }


def main() -> None:
    programs = Path(sys.argv[1]).resolve()
    for path, text in fresh_pages(programs, read_checks(programs)).items():
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
