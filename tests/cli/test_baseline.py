"""Known findings stay known as lines move, new ones fail, and no other file is harmed."""

import json

from harness import ROOT, ProgramTest

BLOCK = "block in quick from 10.0.0.0/8 to any\n"
SSH = "pass in quick proto tcp from 10.1.0.0/16 to any port = 22\n"
WEB = SSH.replace("22", "80")
RULES = "block in all\nblock out all\n" + BLOCK + SSH
QUIET = ("--disable", "redundant")


class BaselineTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", RULES)
        self.ipflint(*QUIET, "--write-baseline", "known.json", status=0)

    def left(self, rules, status, baseline="known.json"):
        self.write("ipf.conf", rules)
        findings = self.lint_json(*QUIET, "--baseline", baseline, status=status)["findings"]
        return [(f["id"], f["file"], f["line"]) for f in findings]

    def test_entries_survive_moves_blanks_and_comments(self):
        respaced = "\t" + SSH.replace(" ", "  ").replace("\n", " # old\r\n")
        self.assertEqual(self.left("# A\n\n" + RULES.replace(SSH, respaced), 0), [])

    def test_new_finding_fails(self):
        self.assertEqual(self.left(RULES.replace(SSH, WEB + SSH), 1), [("shadowed", "ipf.conf", 4)])

    def test_a_finding_that_grows_milder_stays_known_but_not_a_worse_one(self):
        known = (self.folder / "known.json").read_text()
        self.write("worse.json", known.replace('"warning"', '"error"'))
        self.assertEqual(self.left(RULES, 0, "worse.json"), [])
        self.write("milder.json", known.replace('"warning"', '"note"'))
        self.assertIn(("shadowed", "ipf.conf", 4), self.left(RULES, 1, "milder.json"))

    def test_a_finding_stays_known_under_its_older_id(self):
        unreachable = "pass in quick proto icmp all icmp-type unreach keep state"
        capped = "pass in quick proto udp from 10.0.0.0/8 to any pps 5"
        for rules, older, severity in (
            (f"block in all\n{unreachable}\n", "icmp-state", "note"),
            (f"block in all\npass in quick proto udp all\n{capped}\n", "redundant", "warning"),
        ):
            with self.subTest(older):
                self.write("ipf.conf", rules)
                self.ipflint("--dialect", "5", status=1)
                entry = {"file": "ipf.conf", "id": older, "severity": severity,
                         "text": rules.splitlines()[-1], "count": 1}
                self.write("old.json", json.dumps({"ipflint-baseline": 1, "findings": [entry]}))
                self.ipflint("--dialect", "5", "--baseline", "old.json", status=0)

    def test_stale_entry_is_reported(self):
        left = self.left(RULES.replace(SSH, ""), 0)
        self.assertEqual(left, [("stale-baseline", "known.json", 3)])

    def test_entry_of_a_disabled_check_is_not_stale(self):
        report = self.lint_json("--disable", "shadowed,redundant", "--baseline", "known.json")
        self.assertEqual(report["findings"], [])

    def test_paths_do_not_depend_on_the_current_folder(self):
        below = self.folder / "sub"
        below.mkdir()
        for rules in ("../ipf.conf", self.folder):
            self.ipflint(*QUIET, "--baseline", "../known.json", rules, cwd=below, status=0)

    def test_file_is_sorted_and_ignores_the_order_of_rules(self):
        texts = []
        for rules in (RULES + WEB, RULES.replace(SSH, WEB + SSH)):
            self.write("ipf.conf", rules)
            self.ipflint(*QUIET, "--write-baseline", "known.json", status=0)
            texts.append((self.folder / "known.json").read_text())
        self.assertEqual(texts[0], texts[1])
        entries = json.loads(texts[0])["findings"]
        self.assertEqual([entry["text"] + "\n" for entry in entries], [SSH, WEB])

    def test_odd_bytes_in_a_name_stay_known(self):
        name = 'a"\n\udce9\x1b.conf'
        self.write(name, RULES)
        self.ipflint("--ipf", name, "--write-baseline", "known.json", status=0)
        self.assertEqual(self.lint_json("--ipf", name, "--baseline", "known.json")["findings"], [])

    def test_change_is_never_known(self):
        self.write("new.conf", RULES + "pass out all\n")
        self.ipflint("--diff", "ipf.conf", "new.conf", "--write-baseline", "known.json")
        self.ipflint("--diff", "ipf.conf", "new.conf", "--baseline", "known.json", status=1)

    def test_version_1_always_opens(self):
        self.write("v1.json", (ROOT / "tests" / "data" / "baseline-1.json").read_bytes())
        self.assertEqual(self.left(RULES, 0, "v1.json"), [])

    def test_newer_or_foreign_file_is_refused_untouched(self):
        for text, complaint in (
            ('{"ipflint-baseline": 2, "findings": []}', "version 2"),
            ('{"schema": 1, "findings": []}', "not an ipflint baseline"),
            ("[]", "not an ipflint baseline"),
            ("[" * 100000, "not JSON"),
            (RULES, "other:1: not an ipflint baseline"),
            ('{"ipflint-baseline": 1, "findings": [\n{"id": 3}]}', "other:2: a baseline entry"),
        ):
            for option in ("--baseline", "--write-baseline"):
                with self.subTest(text=text[:40], option=option):
                    path = self.write("other", text)
                    self.assertIn(complaint, self.ipflint(option, "other", status=2).stderr)
                    self.assertEqual(path.read_text(), text)

    def test_missing_file_is_an_error(self):
        self.assertIn("absent.json", self.ipflint("--baseline", "absent.json", status=2).stderr)
