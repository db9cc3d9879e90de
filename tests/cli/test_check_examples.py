"""Every check has examples that do what they say, and the pages made from them are current."""

import sys
import unittest

from harness import BUILD, ROOT

sys.path.append(str(ROOT / "scripts"))
import check_examples  # noqa: E402
import manual_checks  # noqa: E402


class CheckExamplesTest(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.checks = check_examples.read_checks(BUILD)

    def test_every_row_of_the_registry_is_read(self):
        rows = (ROOT / "ir/checks.def").read_text().count("\nCHECK(")
        self.assertEqual(len(self.checks), rows)

    def test_good_examples_give_no_finding(self):
        for check in self.checks:
            with self.subTest(check.name):
                self.assertEqual(check_examples.findings_of(BUILD, check.good), [])

    def test_the_pages_show_what_the_bad_examples_give(self):
        """A page cannot be made if a bad example does not give its finding."""
        for path, fresh in manual_checks.fresh_pages(BUILD, self.checks).items():
            self.assertEqual(path.read_text(encoding="utf-8"), fresh, "run `make manual`")

    def test_a_bad_example_that_is_sound_is_refused(self):
        check = self.checks[0]
        with self.assertRaisesRegex(ValueError, f"bad example of {check.name}"):
            manual_checks.entry(BUILD, check._replace(bad=check.good))
