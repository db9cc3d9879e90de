"""Fixes are tried before they are shown, and --fix makes the safe ones."""

import json
import os
import subprocess
import unittest

from harness import ProgramTest

CLOSED = "block in all\n"
SSH = "pass in quick proto tcp from any to any port = 22 flags S keep state\n"
OFFICE = SSH.replace("from any", "from 10.0.0.0/8")


class FixTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write(".ipflint.conf", "dialect freebsd\n")

    def finding(self, rules, line, *options, name="ipf.conf"):
        self.write(name, rules)
        findings = self.lint_json(name, *options)["findings"]
        return next(f for f in findings if f["line"] == line and "fix" in f)

    def fixed(self, rules, *options, name="ipf.conf"):
        path = self.write(name, rules)
        self.ipflint("--fix", name, *options)
        once = path.read_bytes()
        self.assertNotIn("safe fix", self.ipflint("--fix", name, *options).stderr)
        self.assertEqual(path.read_bytes(), once)
        return once.decode()


class TrialTest(FixTest):
    def test_the_way_that_opens_nothing_comes_first(self):
        rules = CLOSED + "block in quick proto tcp from any to any port < 1024\n" + OFFICE
        finding = self.finding(rules, 3)
        self.assertTrue(finding["safe"])
        self.assertRegex(finding["fix"], "^delete it .safe")
        (move,) = finding["other_fixes"]
        self.assertFalse(move["safe"])
        self.assertRegex(move["fix"], "which opens: in .*10.0.0.0/8 to any port 22")

    def test_a_dead_ban_is_revived_and_not_deleted(self):
        ssh = "in quick proto tcp from {} to any port = 22\n"
        rules = f"{CLOSED}pass {ssh.format('any')}block {ssh.format('10.0.0.0/8')}pass out all\n"
        finding = self.finding(rules, 3)
        self.assertFalse(finding["safe"])
        self.assertRegex(finding["fix"], "^move it above line 2, which closes: in ")

    def test_json_edits_give_what_fix_gives(self):
        rules = CLOSED + SSH + "  " + OFFICE + "pass out all\n"
        (edit,) = self.finding(rules, 3)["edits"]
        self.assertEqual(edit, {"file": "ipf.conf", "line": 3, "column": 1, "end_line": 4,
                                "end_column": 1, "text": ""})
        self.assertEqual(self.fixed(rules), CLOSED + SSH + "pass out all\n")

    def test_sarif_has_them_too(self):
        self.write("ipf.conf", CLOSED + SSH + OFFICE)
        (result,) = json.loads(self.ipflint("--format", "sarif").stdout)["runs"][0]["results"][:1]
        (fix,) = result["fixes"]
        (replacement,) = fix["artifactChanges"][0]["replacements"]
        self.assertEqual((fix["properties"], replacement["deletedRegion"]["endLine"]),
                         ({"safe": True}, 4))

    def test_the_other_family_counts_even_with_family(self):
        rules = "block in quick from 0.0.0.0/0 to any\nblock in quick proto udp all\n"
        self.assertEqual(self.fixed(rules, "--family", "inet"), rules)

    def test_what_a_diff_cannot_see_is_not_safe(self):
        for rules in (
            CLOSED + SSH.replace("state", "state (limit 5)") + OFFICE,
            CLOSED + SSH + OFFICE.replace("state", "state head later"),
            CLOSED + SSH + "# ipflint: ignore host-bits\n" + OFFICE + "pass out all\n",
            CLOSED + "pass in quick proto tcp all\n" + OFFICE,
            SSH.replace("quick ", "") + CLOSED,
            CLOSED + "pass in proto udp all group elsewhere\n",
            CLOSED + SSH + OFFICE + "pass in quik all\n",
        ):
            with self.subTest(rules):
                self.assertEqual(self.fixed(rules, "--disable", "unused-suppression"), rules)

    def test_a_safe_fix_is_safe_where_the_kernel_blocks_by_default(self):
        for rules in (
            "pass in on em0 from 10.0.0.1/8 to any\n",
            "pass in on em0 from 169.254.0.0/8 to any\n",
            "pass in on em0 proto ip all\n",
            "pass in on em0 proto tcp from any to any port 6000 >< 6010\n",
        ):
            with self.subTest(rules):
                self.assertEqual(self.fixed(rules), rules)
                report = self.ipflint("ipf.conf").stdout
                self.assertIn("only if the kernel passes by default", report)
        self.assertEqual(self.fixed(SSH + OFFICE), SSH)

    def test_nothing_is_safe_while_a_line_would_stop_the_parser(self):
        reserved = 'net="192.0.0.0/16";\n' + SSH.replace("from any", "from $net")
        respelt = "block in quick from (10.0.0.0/8, 11.0.0.0/8) to any\n"
        for rules in (CLOSED + SSH + OFFICE + reserved, respelt + CLOSED + reserved):
            with self.subTest(rules):
                self.assertEqual(self.fixed(rules), rules)

    def test_lines_that_do_not_load_are_mended_together(self):
        rules = CLOSED + SSH + SSH.replace("22", "80") + OFFICE
        broken = rules.replace("port = ", "port ")
        self.assertIn("safe with the other such fixes", self.finding(broken, 2)["fix"])
        self.assertEqual(self.fixed(broken), rules.replace(OFFICE, ""))

    def test_what_was_plainly_wanted_is_not_deleted(self):
        low_ports = "block in quick proto tcp from any to any port < 1024\n"
        for rules in (
            CLOSED + "pass in proto udp all\n" + CLOSED,
            CLOSED + low_ports + "# the office\n" + OFFICE,
            CLOSED + SSH + OFFICE.replace("state", 'state comment "ticket 4711"'),
        ):
            with self.subTest(rules):
                self.assertEqual(self.fixed(rules), rules)

    def test_an_effect_that_is_told_in_part_says_so(self):
        finding = self.finding(CLOSED + SSH + "pass in quick proto ip from 10.0.0.0/8 to any\n", 3)
        self.assertRegex(finding["fix"], "which opens: .*, and more")

    def test_a_pool_that_other_files_may_use_stays(self):
        self.write("ipf.conf", CLOSED)
        pools = "table role = ipf type = tree number = 1 { 10.0.0.0/8; };\n"
        self.assertEqual(self.fixed(pools, "ipf.conf", name="ippool.conf"), pools)

    def test_a_comparison_that_runs_out_of_steps_proves_nothing(self):
        finding = self.finding(CLOSED + SSH + OFFICE, 3, "--limit", "fix-steps=5")
        self.assertFalse(finding["safe"])
        self.assertIn("could not be worked out", finding["fix"])

    def test_each_way_of_mending_a_duplicate_is_tried_apart(self):
        finding = self.finding("pass in all\n" + CLOSED + "pass in all\n", 3)
        self.assertRegex(finding["fix"], "^delete it .no packet changes fate")
        self.assertRegex(finding["other_fixes"][0]["fix"], "^delete the first.*, which opens")

    def test_an_untried_fix_is_not_shown(self):
        self.write("ipf.conf", CLOSED + SSH + OFFICE)
        output = self.ipflint("--limit", "fix-rules=2").stdout
        self.assertNotIn("delete it", output)
        self.assertIn("1 fix was not tried, and so not shown; raise --limit fix-rules=N", output)
        refusal = self.ipflint("--fix", "--limit", "fix-rules=2", status=2).stderr
        self.assertIn("--limit fix-rules=N", refusal)


class ApplyTest(FixTest):
    RULES = CLOSED + SSH + OFFICE

    def test_comments_and_layout_stay(self):
        rules = f"# front\n{CLOSED}\n\t{SSH}\t{OFFICE[:-1]}  # office\n\npass out all ; {OFFICE}"
        kept = f"# front\n{CLOSED}\n\t{SSH}\t# office\n\npass out all ;\n"
        self.assertEqual(self.fixed(rules), kept)

    def test_line_ends_and_a_byte_order_mark_stay(self):
        def saved(text):
            return "\ufeff" + text.replace("\n", "\r\n")

        table = "# partners\n10.0.0.0/8 OK\n"
        self.assertEqual(self.fixed(saved(table + "10.1.0.0/16 OK\n"), name="t.cidr"), saved(table))

    def test_one_fix_may_bring_the_next_to_light(self):
        self.assertEqual(self.fixed(self.RULES + OFFICE), CLOSED + SSH)

    def test_a_respelling_and_a_last_newline(self):
        self.assertEqual(self.fixed(CLOSED + SSH[:-1]), CLOSED + SSH)
        rdr = "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.5 port 8080 tcp\n"
        self.assertEqual(self.fixed(rdr.replace("port 8080", "8080"), name="ipnat.conf"), rdr)

    def test_what_is_silenced_is_left(self):
        self.assertEqual(self.fixed(self.RULES, "--disable", "redundant"), self.RULES)

    def test_the_findings_are_those_that_remain(self):
        self.write("ipf.conf", self.RULES + "block in from 192.0.2.7/24 to any\n")
        result = self.ipflint("--fix", "--format", "json", "--disable", "host-bits", status=1)
        self.assertRegex(result.stderr, "made . safe fix")
        self.assertIn(f"  ipf.conf: {OFFICE.strip()} [redundant]\n", result.stderr)
        remaining = json.loads(result.stdout)["findings"]
        self.assertEqual([(one["id"], one["line"]) for one in remaining], [("ban-bypassed", 3)])

    def test_mode_and_links_stay(self):
        target = self.write("real/rules", self.RULES)
        target.chmod(0o640)
        (self.folder / "ipf.conf").symlink_to("real/rules")
        before = target.stat().st_ino
        self.ipflint("--fix")
        self.assertEqual(target.stat().st_ino, before)
        self.assertEqual(target.read_text(), CLOSED + SSH)
        self.assertEqual(target.stat().st_mode & 0o7777, 0o640)

        target.write_text(self.RULES)
        os.link(target, self.folder / "real/twin")
        self.ipflint("--fix")
        self.assertEqual((self.folder / "real/twin").read_text(), CLOSED + SSH)
        self.assertTrue((self.folder / "ipf.conf").is_symlink())
        self.assertEqual(sorted(os.listdir(target.parent)), ["rules", "twin"])

    @unittest.skipUnless(os.geteuid() == 0, "only root can give a file away")
    def test_the_owner_stays(self):
        path = self.write("ipf.conf", self.RULES)
        os.chown(path, 1234, 5678)
        self.ipflint("--fix")
        self.assertEqual((path.stat().st_uid, path.stat().st_gid), (1234, 5678))
        self.assertEqual(path.read_text(), CLOSED + SSH)

    def test_a_file_outside_the_site_is_not_touched(self):
        outside = self.write("outside/rules", self.RULES)
        self.write("site/.ipflint.conf", "")
        (self.folder / "site/ipf.conf").symlink_to(outside)
        self.ipflint("--fix", cwd=self.folder / "site")
        self.assertEqual(outside.read_text(), self.RULES)

    def test_a_dry_run_prints_a_patch_that_applies(self):
        filler = "".join(f"pass out proto udp from any to any port = {n}\n" for n in range(1, 10))
        rules = self.RULES + filler + SSH.replace("= 22", "80")[:-1]
        name = 'a "site"/ipf.conf'
        path = self.write(name, rules)
        patch = self.ipflint("--fix", "--dry-run", name).stdout
        self.assertEqual((path.read_text(), patch.count("@@ -")), (rules, 2))
        subprocess.run(["git", "apply", "-p0"], input=patch, text=True, cwd=self.folder, check=True)
        self.assertEqual(path.read_text(), self.fixed(rules, name=name))

    def test_refusals(self):
        self.write("ipf.conf", self.RULES)
        self.assertIn("needs --fix", self.ipflint("--dry-run", status=2).stderr)
        self.assertIn("does not go", self.ipflint("--fix", "--diff", ".", ".", status=2).stderr)
        stderr = self.ipflint("--fix", "-", input=self.RULES, status=2).stderr
        self.assertIn("cannot write to standard input", stderr)
