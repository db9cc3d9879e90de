"""Finding the rule files, .ipflint.conf, choosing checks, and wrong usage."""

import os
import pty

from harness import ProgramTest

SHADOWED = "block in quick all\npass in quick proto tcp from any to any port = 22 keep state\n"
USES_POOL = "block in all\npass in from pool/friends to any\n"
POOL = "pool ipf/tree (name friends;) { %s; };\n"


class OptionTest(ProgramTest):
    def ids(self, *arguments, **options):
        findings = self.lint_json(*arguments, **options)["findings"]
        return [f["id"] for f in findings if f["severity"] != "note"]

    def verdict(self, source, *arguments):
        packet = f"in on em0 tcp {source},40000 192.0.2.1,22 S"
        return self.verdicts(*arguments, "--packet", packet)[0]["verdict"]


class FindingFilesTest(OptionTest):
    def test_a_folder_the_current_folder_and_standard_input(self):
        self.write("etc/ipf.rules", SHADOWED)
        self.assertEqual(self.ids("etc"), ["shadowed"])
        self.assertEqual(self.ids(cwd=self.folder / "etc"), ["shadowed"])
        self.assertEqual(self.ids("-", input=SHADOWED), ["shadowed"])

    def test_content_tells_the_kind(self):
        self.write("anything", "map em0 10.0.0.0/8 -> 192.0.2.1/32 portmap tcp/udp auto\n")
        self.assertEqual(self.ids("anything"), [])

    def test_the_pool_file_beside_the_rules_is_read(self):
        self.write("etc/ipf.conf", USES_POOL)
        self.write("etc/ippool.conf", POOL % "10.0.0.0/8")
        self.assertEqual(self.verdict("10.1.1.1", "etc/ipf.conf"), "pass")
        self.assertEqual(self.verdict("11.1.1.1", "etc/ipf.conf"), "block")

    def test_included_files_lie_beside_the_pools_or_under_the_root(self):
        self.write("etc/ipf.conf", USES_POOL)
        self.write("etc/near", "10.0.0.0/8\n")
        self.write("jail/var/far", "11.0.0.0/8\n")
        self.write("etc/ippool.conf", POOL % '"file://near"; "file:///var/far"')
        for source in ("10.1.1.1", "11.1.1.1"):
            self.assertEqual(self.verdict(source, "etc", "--root", "jail"), "pass")

    def test_an_included_pipe_is_not_waited_for(self):
        os.mkfifo(self.folder / "pipe")
        self.write("ippool.conf", POOL % '"file://pipe"')
        self.assertIn("not a plain file", self.ipflint("ippool.conf", timeout=30).stdout)

    def test_missing_files_are_named(self):
        (self.folder / "empty").mkdir()
        self.assertIn("cannot read nothing.conf", self.ipflint("nothing.conf", status=2).stderr)
        self.assertIn("empty holds no ipf.conf", self.ipflint("empty", status=2).stderr)

    def test_an_endless_file_meets_the_size_limit(self):
        result = self.ipflint("--limit", "file-size=100000", "/dev/zero", status=2)
        self.assertIn("--limit file-size=", result.stderr)


class ConfigTest(OptionTest):
    def setUp(self):
        super().setUp()
        self.write("site/etc/ipf.conf", "pass in from friend to any\n")
        self.write("site/hosts", "10.0.0.1 friend\n")
        self.write("site/.ipflint.conf", "\ufeff#\r\ndefault = block\r\nhosts hosts # ours\r\n")

    def test_it_is_found_above_the_rules_by_both_programs(self):
        self.assertEqual(self.verdict("10.0.0.1", "site/etc"), "pass")
        self.assertEqual(self.verdict("10.0.0.2", "site/etc/ipf.conf"), "block")
        self.assertNotIn("unresolved-name", self.ids(cwd=self.folder / "site/etc"))

    def test_the_command_line_wins(self):
        self.assertEqual(self.verdict("10.0.0.2", "site/etc", "--default", "pass"), "pass")
        self.assertIn("unresolved-name", self.ids("site/etc", "--no-config"))

    def test_an_interface_on_the_command_line_replaces_the_one_in_the_file(self):
        self.write("ipf.conf", "block in all\npass in on em0 from any to em0/32\n")
        self.write(".ipflint.conf", "if em0=192.0.2.1/24\nfail-on never\n")
        self.assertEqual(self.verdict("10.0.0.1"), "pass")
        self.assertEqual(self.verdict("10.0.0.1", "--if", "em0=192.0.2.2/24"), "block")

    def test_faults_give_file_and_line(self):
        faults = {
            "\ndialcet 4": ":2: no setting 'dialcet'; did you mean 'dialect'?",
            "dialect 7": ":1: dialect 7: use freebsd",
            "dot /etc/passwd": ":1: no setting 'dot'",
            "if": ":1: 'if' needs a value",
        }
        for text, message in faults.items():
            self.write("site/.ipflint.conf", text)
            stderr = self.ipflint("site/etc", status=2).stderr
            self.assertIn("site/.ipflint.conf" + message, stderr)


class ChoosingChecksTest(OptionTest):
    def test_disable_enable_and_fail_on(self):
        self.write("ipf.conf", SHADOWED)
        self.assertEqual(self.ids("--disable", "shadowed,redundant"), [])
        self.assertEqual(self.ids("--disable=all", "--enable", "shadowed"), ["shadowed"])
        for level, status in (("note", 1), ("warning", 1), ("error", 0), ("never", 0)):
            self.ipflint("--fail-on", level, status=status)

    def test_a_comment_silences_its_line_or_the_next_rule(self):
        dead = "pass in quick proto tcp from any to any port = %d flags S keep state"
        lines = [
            "block in quick all",
            dead % 1 + " # ipflint: ignore redundant, shadowed: kept for the record",
            "# ipflint: ignore shadowed",
            "",
            dead % 2,
            dead % 3,
        ]
        findings = self.lint_json(self.write("ipf.conf", "\n".join(lines)))["findings"]
        wanted = [f for f in findings if f["id"] in ("shadowed", "unused-suppression")]
        self.assertEqual(
            [(f["line"], f["id"]) for f in wanted], [(2, "unused-suppression"), (6, "shadowed")]
        )

    def test_a_head_that_does_not_parse_leaves_its_group_unjudged(self):
        self.write("ipf.conf", "block in qiuck all head 1\npass in all group 1\n")
        self.assertEqual(self.ids(), ["syntax"])


class UsageTest(OptionTest):
    def test_wrong_usage_says_what_is_right(self):
        faults = {
            "--dialcet": "did you mean --dialect?",
            "--format": "--format needs a value",
            "--format=yaml": "use text, json",
            "--disable=shadwed": "did you mean 'shadowed'?",
            "--if=em0=300.1.1.1": "write NAME=ADDRESS/LENGTH",
            "--limit=rule=5": "rules, expansion",
            "--stdio": "needs --lsp",
            "--jobs=0": "give a number from 1 to",
            "--print=yes": "takes no value",
            "--trace=x.db": "needs --dot F, --unused or --tighten",
        }
        for word, message in faults.items():
            self.assertIn(message, self.ipflint(word, status=2).stderr)

    def shown_on_terminal(self, **environment):
        reader, writer = pty.openpty()
        self.addCleanup(os.close, reader)
        self.addCleanup(os.close, writer)
        self.ipflint(stdout=writer, env={**os.environ, "TERM": "xterm", **environment})
        return os.read(reader, 4096)

    def test_colour_needs_a_terminal_and_leave(self):
        self.write("ipf.conf", SHADOWED)
        self.assertIn(b"\033[", self.shown_on_terminal(NO_COLOR=""))
        self.assertNotIn(b"\033", self.shown_on_terminal(NO_COLOR="1"))
        self.assertNotIn("\033", self.ipflint().stdout)
