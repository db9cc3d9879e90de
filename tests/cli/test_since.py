"""--since, --staged and --diff REV:PATH take the old side wholly from git."""

import shutil

from fleet_case import ADMINS, TELNET, FleetTest, fingerprint_in, pool

WIDE = pool("10.0.0.0/8")


class OldSideTest(FleetTest):
    def assert_opens(self, *options):
        """In every mode, and in the one that the work tree would pass in, too."""
        words = ("--diff", "HEAD:hosts/a", "hosts/a", *options)
        self.assertIn("opened", [check for check, _, _ in self.found(*words, status=1)])
        self.assertIn("opened", [check for check, _, _ in self.since(*options, status=1)])
        self.assertEqual(self.found("--staged", *options, status=0), [])
        self.git("add", "-A")
        staged = self.found("--staged", *options, status=1)
        self.assertIn("opened", [check for check, _, _ in staged])
        self.git("commit", "-q", "-m", "Widen")
        self.assertEqual(self.since(*options, status=0), [])
        both = self.found("--diff", "HEAD~:hosts/a", "HEAD:hosts/a", *options, status=1)
        self.assertIn("opened", [check for check, _, _ in both])

    def test_a_linked_pool(self):
        self.assertIn("no change", self.ipflint("--diff", "HEAD:hosts/a", "hosts/a").stdout)
        self.write("shared/pool.conf", WIDE)
        self.assertEqual(self.since(status=1), [("opened", "shared/pool.conf", 1)])
        self.assert_opens()

    def test_a_link_that_is_pointed_elsewhere(self):
        self.write("shared/wide.conf", WIDE)
        self.commit_all()
        (self.folder / "hosts/a/ippool.conf").unlink()
        (self.folder / "hosts/a/ippool.conf").symlink_to("../../shared/wide.conf")
        self.assert_opens()

    def test_a_pool_that_an_option_names(self):
        for link in self.folder.glob("hosts/*/ippool.conf"):
            link.unlink()
        self.commit_all()
        self.write("shared/pool.conf", WIDE)
        self.assert_opens("--pool", "shared/pool.conf")

    def test_a_list(self):
        self.write("shared/pool.conf", pool('"file://shared/admins"'))
        self.write("shared/admins", "10.1.0.0/24\n")
        self.commit_all()
        self.write("shared/admins", "10.0.0.0/8\n")
        self.assert_opens()

    def test_a_deleted_list_is_told_once(self):
        self.write("shared/pool.conf", pool('"file://shared/admins"'))
        self.write("shared/admins", "10.1.0.0/24\n")
        self.commit_all()
        self.git("rm", "-q", "shared/admins")
        report = self.report("--staged", status=1)
        (error,) = [finding for finding in report["findings"] if finding["severity"] == "error"]
        self.assertIn("shared/admins", error["message"])
        self.assertEqual(report["gates"], {"diff": "not-judged"})

    def test_a_name_table(self):
        self.add_line(".ipflint.conf", "hosts shared/hosts")
        self.write("shared/hosts", "10.1.0.5 admin\n")
        self.edit("hosts/a/ipf.conf", "pool/1", "admin")
        self.commit_all()
        self.write("shared/hosts", "198.51.100.7 admin\n")
        self.assert_opens()

    def test_a_variable_in_the_settings(self):
        self.add_line(".ipflint.conf", "define admins=10.1.0.0/24")
        self.edit("hosts/a/ipf.conf", "pool/1", "$admins")
        self.commit_all()
        self.edit(".ipflint.conf", "10.1.0.0/24", "10.0.0.0/8")
        self.assert_opens()

    def test_the_default_verdict(self):
        self.add_line(".ipflint.conf", "default block")
        self.commit_all()
        self.edit(".ipflint.conf", "default block", "default pass")
        self.assert_opens()

    def test_an_address_of_the_firewall(self):
        self.add_line(".ipflint.conf", "if em0=192.0.2.1/24")
        self.edit("hosts/a/ipf.conf", "to any", "to em0/32")
        self.commit_all()
        self.edit(".ipflint.conf", "192.0.2.1", "192.0.2.2")
        self.assert_opens()

    def test_a_deleted_pool_can_neither_pass_nor_be_accepted(self):
        self.git("rm", "-q", "shared/pool.conf")
        for mode in ["--staged"], ["--since", "HEAD"]:
            report = self.report(*mode, status=2)
            (finding,) = report["findings"]
            self.assertEqual(len(finding["sites"]), 3)
            self.assertNotIn("fingerprint", report)

    def test_a_commit_must_hold_the_pool_that_it_links_to(self):
        self.git("rm", "-q", "--cached", "shared/pool.conf")
        self.assertIn("to be committed", self.ipflint("--staged", status=2).stderr)

    def test_a_pool_that_git_does_not_have_yet_is_not_taken_for_old(self):
        for link in self.folder.glob("hosts/*/ippool.conf"):
            link.unlink()
        self.commit_all()
        self.write("shared/new.conf", WIDE)
        self.assertNotEqual(self.since("--pool", "shared/new.conf", status=1), [])
        self.write(".gitignore", "new.conf\n")
        result = self.ipflint("--since", "HEAD", "--pool", "shared/new.conf", status=0)
        self.assertIn("git does not keep shared/new.conf", result.stdout)

    def test_a_submodule_that_is_not_at_hand(self):
        self.write("ext/ipf.conf", "block in all\n")
        self.git("init", "-q", "ext")
        for line in "# The first.", TELNET:
            self.add_line("ext/ipf.conf", line)
            self.commit_all("ext")
            self.commit_all()
        self.assertEqual(self.found("--since", "HEAD~", status=1), [("opened", "ext/ipf.conf", 3)])
        self.git("clone", "-q", ".", self.outside / "clone")
        self.folder = self.outside / "clone"
        for mode in [], ["--staged"]:
            report = self.report(*mode, "--since", "HEAD~", status=1)
            self.assertEqual(report["gates"], {"diff": "not-judged"})
            self.ipflint(*mode, "--since", "HEAD~", "--accept", report["fingerprint"], status=0)
        for mode in ["--each"], ["--since", "HEAD"]:
            self.assertIn("ext: this submodule", self.ipflint(*mode, status=0).stdout)

    def test_only_a_hook_may_find_no_site(self):
        self.ipflint("--staged", cwd=self.folder / "shared", status=2)
        self.git("rm", "-q", "-r", "hosts")
        self.commit_all()
        self.ipflint("--staged", status=0)
        self.ipflint("--since", "HEAD", status=2)

    def test_from_a_folder_within(self):
        self.write("shared/pool.conf", WIDE)
        found = self.found("--since", "HEAD", cwd=self.folder / "hosts/a", status=1)
        self.assertEqual(found, [("opened", "../../shared/pool.conf", 1)])

    def test_what_has_no_old_side_is_refused(self):
        (self.outside / "ipf.conf").write_text(ADMINS)
        self.write(".gitignore", "/made/\n")
        self.write("made/ipf.conf", ADMINS)
        for words, complaint in (
            (["--since", "absent"], "knows no revision 'absent'"),
            (["--since", "--output=x"], "knows no revision"),
            (["--since", ""], "needs a revision"),
            (["--since", "HEAD", self.outside], "outside this repository"),
            (["--since", "HEAD", "made"], "git ignores it"),
            (["--since", "HEAD", "hots"], "no such file or folder"),
        ):
            self.assertIn(complaint, self.ipflint(*words, status=2).stderr)
        self.assertEqual(self.since(status=0), [])
        self.assertIn("not a git", self.ipflint("--staged", cwd=self.outside, status=2).stderr)


class WhatIsCheckedTest(FleetTest):
    def statuses(self, status):
        sites = self.report("--since", "HEAD", status=status)["sites"]
        return {site["site"]: site["status"] for site in sites}

    def test_only_sites_whose_inputs_changed(self):
        self.add_line("hosts/b/ipf.conf", "# A comment.")
        self.write("hosts/c/README", "Not a rule file.\n")
        expected = {"hosts/a": "untouched", "hosts/b": "changed", "hosts/c": "untouched"}
        self.assertEqual(self.statuses(0), expected)
        self.assertIn("hosts/b: no change", self.ipflint("--since", "HEAD").stdout)

    def test_only_new_findings(self):
        dead = "pass in quick proto tcp from 10.1.0.7 to any port = 22 flags S keep state\n"
        self.add_line("hosts/a/ipf.conf", dead)
        self.commit_all()
        self.write("hosts/a/ipf.conf", "# The first host.\n" + ADMINS + dead)
        self.assertEqual(self.since(status=0), [])
        self.assertIn("1 older than this change", self.ipflint("--since", "HEAD").stdout)
        self.add_line("hosts/a/ipf.conf", dead.replace(".7", ".8"))
        self.assertEqual(self.since(status=1), [("redundant", "hosts/a/ipf.conf", 5)])

    def test_a_syntax_error_is_told_once_and_its_mending_can_pass(self):
        self.add_line("hosts/a/ipf.conf", "blok in all")
        self.assertEqual(self.since(status=1), [("syntax", "hosts/a/ipf.conf", 3)])
        self.commit_all()
        self.write("hosts/a/ipf.conf", ADMINS)
        self.assertEqual(self.since(status=0), [])

    def test_a_broken_policy_fails_though_nothing_else_changes(self):
        self.add_line(".ipflint.conf", "policy policy")
        self.write("policy", "must block in proto tcp from any to any port = 22\n")
        self.assertEqual(self.since(status=1), [("policy", "policy", 1)])

    def test_added_and_removed_sites(self):
        shutil.rmtree(self.folder / "hosts/c")
        self.write("hosts/d/ipf.conf", "block in quick all\n" + TELNET)
        self.assertEqual(
            self.since(status=1),
            [
                ("site-removed", "HEAD:hosts/c/ipf.conf", 1),
                ("site-added", "hosts/d/ipf.conf", 1),
                ("shadowed", "hosts/d/ipf.conf", 2),
            ],
        )
        self.assertEqual([self.statuses(1)[f"hosts/{host}"] for host in "cd"], ["removed", "added"])
        self.assertEqual(self.since("hosts/c", status=1)[0][0], "site-removed")

    def test_settings_that_were_reviewed_can_let_sites_be_added(self):
        self.add_line(".ipflint.conf", "disable site-added")
        self.commit_all()
        self.write("hosts/d/ipf.conf", "block in all\n")
        self.assertEqual(self.since(status=0), [])

    def test_a_change_that_mends_an_unreadable_site_can_be_accepted(self):
        self.write("hosts/a/.ipflint.conf", "dialekt 4\n")
        self.commit_all()
        (self.folder / "hosts/a/.ipflint.conf").unlink()
        report = self.report("--since", "HEAD", status=1)
        self.assertEqual(report["gates"], {"diff": "not-judged"})
        self.ipflint("--since", "HEAD", "--accept", report["fingerprint"], status=0)

    def test_one_edit_with_several_effects_is_quoted_once(self):
        self.edit("hosts/c/ipf.conf", "22", "2222")
        self.commit_all()
        self.write("shared/pool.conf", WIDE)
        text = self.ipflint("--since", "HEAD", status=1).stdout
        self.assertEqual((text.count("[opened]"), text.count("table role")), (2, 1))
        self.assertRegex(text, r"port 2222.*\n += site: hosts/c\n")

    def test_a_cidr_table(self):
        self.write("mail/clients.cidr", "10.1.0.0/24 OK\n0.0.0.0/0 REJECT\n")
        self.commit_all()
        self.edit("mail/clients.cidr", "/24", "/16")
        self.assertEqual(self.since(status=1), [("opened", "mail/clients.cidr", 1)])


class FingerprintTest(FleetTest):
    def setUp(self):
        super().setUp()
        self.add_line("hosts/a/ipf.conf", TELNET)
        self.reviewed = self.fingerprint()

    def fingerprint(self, *mode):
        return self.report(*mode or ("--since", "HEAD"), status=1)["fingerprint"]

    def test_it_passes_the_change_and_hides_nothing(self):
        self.assertEqual(fingerprint_in(self.ipflint("--since", "HEAD").stdout), self.reviewed)
        result = self.ipflint("--since", "HEAD", "--accept", self.reviewed, status=0)
        self.assertIn("[opened]", result.stdout)
        self.assertIn("accepted", result.stdout)

    def test_only_the_whole_word_does(self):
        for text in "", self.reviewed[:12], self.reviewed + "0", "0" * 40:
            self.ipflint("--since", "HEAD", "--accept", text, status=1)

    def test_no_setting_gives_it(self):
        self.add_line(".ipflint.conf", f"accept {self.reviewed}")
        self.assertIn("no setting 'accept'", self.ipflint("--since", "HEAD", status=2).stderr)

    def test_it_outlives_what_is_beside_the_point(self):
        self.write("hosts/a/ipf.conf", f"# Ticket 12.\n\n{ADMINS}  {TELNET[:-1]} # for now\n")
        self.add_line("hosts/b/ipf.conf", "# A comment.")
        self.assertEqual(self.fingerprint(), self.reviewed)
        self.add_line("hosts/c/ipf.conf", TELNET)
        self.git("commit", "-q", "-m", "Another change", "hosts/c")
        self.git("add", "-A")
        self.assertEqual(self.fingerprint("--staged"), self.reviewed)
        self.assertEqual(self.fingerprint("--since", self.revision("HEAD")), self.reviewed)
        within = self.report("--since", "HEAD", cwd=self.folder / "hosts")
        self.assertEqual(within["fingerprint"], self.reviewed)

    def test_anything_more_needs_a_new_review(self):
        seen = {self.reviewed}
        for name, line in (
            ("hosts/a/ipf.conf", TELNET.replace("23", "25")),
            ("hosts/b/ipf.conf", TELNET),
            ("hosts/a/.ipflint.conf", "fail-on never"),
            ("hosts/a/.ipflint.conf", "disable all"),
            ("hosts/a/ipf.conf", "# ipflint: ignore opened"),
        ):
            self.add_line(name, line)
            self.assertNotIn(self.fingerprint(), seen, line)
            seen.add(self.fingerprint())
        result = self.ipflint("--since", "HEAD", "--accept", self.reviewed, status=1)
        self.assertIn("another change", result.stdout)

    def test_one_suppression_does_not_pass_for_another(self):
        seen = set()
        for check, rule in ("closed", "block"), ("opened", "block"), ("opened", "pass"):
            comment = f"# ipflint: ignore {check}\n"
            self.write("hosts/a/ipf.conf", ADMINS.replace(rule, comment + rule))
            seen.add(self.fingerprint())
        self.assertEqual(len(seen), 3)

    def test_it_covers_what_a_cut_list_does_not_show(self):
        rules = "".join(TELNET.replace("23", str(port)) for port in range(1000, 1200, 2))
        self.add_line("hosts/a/ipf.conf", rules)
        before = self.fingerprint()
        self.edit("hosts/a/ipf.conf", "1198", "3389")
        self.assertNotEqual(self.fingerprint(), before)
