"""What ipflint prints: names stay text, failed writes are errors, and --print parses back."""

import json
import os
import unittest

from harness import ROOT, ProgramTest

CORPORA = ROOT / "corpora"
FORMATS = ("text", "json", "sarif", "github", "gitlab")


class OutputTest(ProgramTest):
    def test_no_control_reaches_the_terminal(self):
        name = "a\033[2J\n\x7f\u009b%s::.conf"
        self.write(name, b"block in quick all # \033]0;x\007 caf\xe9\npass in all # \033[2J\n")
        for style in FORMATS:
            output = self.ipflint("--ipf", name, "--format", style, status=1).stdout
            self.assertNotRegex(output, "[\033\007\x7f\u009b]", style)
        self.assertEqual(self.lint_json("--ipf", name)["findings"][0]["file"], name)
        self.assertNotIn("\033", self.ipflint("--ipf", name + "\033", status=2).stderr)

    def test_a_file_name_that_is_not_utf8_gives_valid_json(self):
        name = os.fsdecode(b"caf\xe9.conf")
        self.write(name, "block in all\n")
        report = json.loads(self.ipflint(name, "--format", "json").stdout)
        self.assertEqual(report["rules"][0]["file"], "café.conf")

    def test_a_closed_pipe_is_an_error(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        site = CORPORA / "dmz/faulty"
        for style in FORMATS:
            result = self.ipflint(site, "--format", style, stdout=writer, status=2)
            self.assertIn("cannot write standard output", result.stderr)

    @unittest.skipUnless(os.path.exists("/dev/full"), "needs /dev/full")
    def test_a_full_disk_is_an_error(self):
        with open("/dev/full", "w") as full:
            result = self.ipflint(CORPORA / "dmz/clean", "--print", stdout=full, status=2)
        self.assertIn("cannot write standard output", result.stderr)

    def test_a_long_line_is_clipped_around_the_caret(self):
        hosts = ", ".join(f"10.0.{n}.1" for n in range(200))
        self.write("ipf.conf", f"block in from {{ {hosts} }} to any qiuck\n")
        shown, caret = self.ipflint(status=1).stdout.splitlines()[1:3]
        self.assertLess(len(shown), 220)
        self.assertEqual(shown[caret.index("^"):], "qiuck")

    def test_repeated_notes_are_folded_in_text_only(self):
        rules = (f"pass in proto tcp from any to any port = {n} keep state\n" for n in (1, 2, 3))
        self.write("ipf.conf", "".join(rules))
        text = self.ipflint().stdout
        self.assertEqual(text.count("[state-without-syn]"), 1)
        self.assertIn("also on: lines 2 and 3", text)
        ids = [finding["id"] for finding in self.lint_json()["findings"]]
        self.assertEqual(ids.count("state-without-syn"), 3)

    def test_only_a_long_run_of_one_warning_is_folded(self):
        for count, shown in ((5, 5), (6, 1)):
            rules = (f"pass in from 10.0.0.{n} to any\n" for n in range(count))
            self.write("ipf.conf", "block in quick all\n" + "".join(rules))
            self.assertEqual(self.ipflint().stdout.count("[shadowed]"), shown)

    def test_printed_rules_are_the_same_firewall(self):
        for path in sorted(CORPORA.glob("*/*/ip*.conf")):
            with self.subTest(path):
                printed = self.ipflint("--no-config", "--print", "-", input=path.read_text()).stdout
                self.write("old", path.read_text())
                self.write("new", printed)
                self.assertEqual(self.ipflint("--print", "new").stdout, printed)
                self.assertIn("no change", self.ipflint("--diff", "old", "new", status=0).stdout)
