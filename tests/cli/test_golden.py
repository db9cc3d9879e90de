"""Each folder in tests/golden holds rules, and the text that ipflint must print about them.

A file named `packets` is first replayed, and its trace given with --trace.
A folder named `HEAD` holds what git has committed, and the rest is the work tree.
UPDATE_GOLDEN=name,name (or all) rewrites the expected text.
"""

import os

from harness import ROOT, GitTest

GOLDEN = ROOT / "tests" / "golden"


class GoldenTest(GitTest):
    def test_output(self):
        update = os.environ.get("UPDATE_GOLDEN", "").split(",")
        for folder in sorted(GOLDEN.iterdir()):
            with self.subTest(folder.name):
                words = self.golden_arguments(folder)
                output = self.ipflint(*words, cwd=self.work_tree(folder)).stdout
                if folder.name in update or "all" in update:
                    (folder / "expected").write_text(output, encoding="utf-8")
                self.assertEqual(output, (folder / "expected").read_text(encoding="utf-8"))

    def test_every_check_is_shown(self):
        shown = "".join(path.read_text(encoding="utf-8") for path in GOLDEN.glob("*/expected"))
        ids = [line.split()[0] for line in self.ipflint("--list-checks").stdout.splitlines()]
        self.assertEqual([name for name in ids if f" [{name}]\n" not in shown], [])
