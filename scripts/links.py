"""Usage: links.py DOCS

Fails where a link in the manual leads to no file or to no heading, or README.md lacks a page.
DOCS is the folder that has README.md, in the source tree or as installed.
"""

import re
import sys
from pathlib import Path

FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")
HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)


def pages_in(docs: Path) -> list[Path]:
    return sorted([*docs.glob("*.md"), *docs.glob("corpora/*.md"), *docs.glob("docs/*.md")])


def prose_of(page: Path) -> str:
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page: Path) -> set[str]:
    """As GitHub and GitLab make them."""
    headings = HEADING.findall(prose_of(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def faults_of(docs: Path) -> list[str]:
    anchors = {page.resolve(): anchors_of(page) for page in pages_in(docs)}
    faults = []
    for page in pages_in(docs):
        for name, anchor in LINK.findall(prose_of(page)):
            target = (page.parent / name if name else page).resolve()
            if not target.exists():
                faults.append(f"{page}: there is no {name}")
            elif anchor and anchor not in anchors.get(target, ()):
                faults.append(f"{page}: {target.name} has no heading for #{anchor}")
    listed = {docs / name for name, _ in LINK.findall(prose_of(docs / "README.md"))}
    unlisted = set(docs.glob("docs/*.md")) - listed
    return faults + [f"{page}: README.md has no link to it" for page in sorted(unlisted)]


if __name__ == "__main__":
    sys.exit("\n".join(faults_of(Path(sys.argv[1]))) or None)
