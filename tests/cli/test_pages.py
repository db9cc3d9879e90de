"""The commands in the manual's pages print what is shown, and the links between them resolve."""

import sys

from harness import BUILD, ROOT, ProgramTest

sys.path.append(str(ROOT / "scripts"))
import links  # noqa: E402
import transcripts  # noqa: E402


class PagesTest(ProgramTest):
    def test_commands(self):
        for page in links.pages_in(ROOT):
            with self.subTest(page.name):
                faults = transcripts.faults_of(page, BUILD, ROOT)
                self.assertFalse(faults, "\n".join(["", *faults, "see `make manual`"]))

    def test_every_command_of_the_tutorial_is_run(self):
        text = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
        self.assertGreater(text.count("\n$ "), 15)
        self.assertEqual(len(transcripts.steps_of(text)), text.count("\n$ "))

    def test_links(self):
        self.assertEqual(links.faults_of(ROOT), [])


class CheckersTest(ProgramTest):
    """The two checkers notice what they are there for."""

    def faults(self, kind, block, update=False):
        page = self.write("page.md", f"Text.\n\n```{kind}\n{block}```\n")
        return "\n".join(transcripts.faults_of(page, BUILD, self.folder, update))

    def test_a_page_is_one_session(self):
        block = "$ a=1; false\n$ echo $? $a \\\n> 2 >&2\n1 1 2\n$ seq 4\n1\n...\n4\n"
        self.assertEqual(self.faults("console", block), "")

    def test_other_output_and_failures_are_faults(self):
        for kind, block, fault in (
            ("console", "$ echo a\nb\n", "page.md:4: other output"),
            ("console", "$ seq 2\n1\n", "other output"),
            ("console", "$ ipflint missing\n...\n", "exit status 2"),
            ("console", "$ true\n$ exit\n", "page.md:5: the shell stopped"),
            ("sh", "false\ntrue\n", "exit status 1"),
        ):
            self.assertIn(fault, self.faults(kind, block))

    def test_an_update_leaves_what_fits(self):
        self.faults("console", "$ echo a\n$ seq 3\n...\n$ echo b\nc\nd\n", update=True)
        updated = (self.folder / "page.md").read_text()
        self.assertIn("$ echo a\na\n$ seq 3\n...\n$ echo b\nb\n```", updated)

    def test_broken_links_are_faults(self):
        self.write("README.md", "[a](docs/a.md#is-it-safe) [b](docs/a.md#code) [c](gone.md)\n")
        self.write("docs/a.md", "## Is it `safe`?\n```text\n# code\n```\n")
        self.write("docs/orphan.md", "")
        self.assertEqual(
            [fault.partition(": ")[2] for fault in links.faults_of(self.folder)],
            ["a.md has no heading for #code", "there is no gone.md", "README.md has no link to it"],
        )
