"""Every example that --explain shows does what it says."""

import re

from harness import GitTest

EXAMPLE = re.compile(
    r"^(Bad|Good)(?:, after ipfsim (.*?))?(?:, with ipflint (.*))?:\n((?:  .*\n)+)", re.MULTILINE
)
FILE = re.compile(r"^  (\S+):\n((?:    .*\n)+)", re.MULTILINE)


class CheckExamplesTest(GitTest):
    def found_in_examples(self, check):
        """The ids that the check's bad and good examples give, as a user would paste them."""
        found = {}
        explanation = self.ipflint("--explain", check).stdout
        for title, replay, options, files in EXAMPLE.findall(explanation):
            texts = {name: re.sub(r"(?m)^    ", "", text) for name, text in FILE.findall(files)}
            self.write_change(f"{check}/{title}", texts)
            if replay:
                self.ipfsim(*replay.split(), cwd=self.folder / check / title, status=0)
            report = self.lint_json(*options.split(), cwd=self.folder / check / title)
            found[title] = {finding["id"] for finding in report["findings"]}
        return found["Bad"], found["Good"]

    def test_bad_examples_give_their_check_and_good_ones_do_not(self):
        for line in self.ipflint("--list-checks").stdout.splitlines():
            check = line.split()[0]
            with self.subTest(check):
                bad, good = self.found_in_examples(check)
                self.assertIn(check, bad)
                self.assertNotIn(check, good)
                self.assertFalse(good & {"syntax", "not-loadable"})
