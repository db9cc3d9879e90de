"""--each: finding the sites, checking each alone, and telling them together."""

import json
import os
import re
from xml.etree import ElementTree

from fleet_case import ADMINS, TELNET, FleetTest, pool
from harness import ROOT

DEAD = "block in quick all\n" + TELNET
NAT = "map em0 10.0.0.0/8 -> 0/32\n"


class FindingSitesTest(FleetTest):
    def sites(self, *paths, **options):
        return [site["site"] for site in self.report("--each", *paths, **options)["sites"]]

    def test_what_is_a_site(self):
        self.write("nat only/ipnat.conf", NAT)
        self.write("hosts/a/jail/ipf.rules", ADMINS)
        self.write("bsd/firewall.rules", ADMINS)
        self.write("mail/clients.cidr", "10.0.0.0/8 OK\n")
        self.write("c:d/ipf.conf", ADMINS)
        self.write("pools/ippool.conf", pool("10.0.0.0/8"))
        self.write("linux/iptables.rules", "*filter\n-A INPUT -j DROP\nCOMMIT\n")
        self.write(".backup/ipf.conf", ADMINS)
        self.assertEqual(
            self.sites(),
            ["./c:d", "bsd", "hosts/a", "hosts/a/jail", "hosts/b", "hosts/c"]
            + ["mail/clients.cidr", "nat only"],
        )

    def test_paths_narrow_it_and_may_overlap(self):
        self.assertEqual(self.sites("hosts/b/", "./hosts/b", "hosts/c"), ["hosts/b", "hosts/c"])
        self.assertEqual(self.sites(cwd=self.folder / "hosts/a"), ["."])

    def test_a_usual_file_stands_for_its_folder_and_another_for_itself(self):
        self.write("hosts/a/ipnat.conf", NAT + NAT)
        self.write("draft", ADMINS)
        self.assertEqual(self.sites("hosts/a/ipf.conf", "draft"), ["draft", "hosts/a"])
        self.assertEqual(self.found("--each", "hosts/a/ipf.conf")[0][1], "hosts/a/ipnat.conf")

    def test_links_to_folders_are_followed_within_the_tree_and_never_in_a_loop(self):
        (self.folder / "hosts/d").symlink_to("a")
        (self.folder / "hosts/a/up").symlink_to("..")
        (self.folder / "hosts/b/next").symlink_to("../c")
        (self.folder / "hosts/c/back").symlink_to("../b")
        (self.outside / "ipf.conf").write_text(ADMINS)
        (self.folder / "hosts/far").symlink_to(self.outside)
        names = ["a", "b", "b/next", "c", "c/back", "d"]
        self.assertEqual(self.sites(), [f"hosts/{name}" for name in names])

    def test_no_site_is_no_pass(self):
        for path, words in ("shared", "no site"), ("hots", "no such file"), ("-", "standard input"):
            self.assertIn(words, self.ipflint("--each", path, status=2).stderr)

    def test_rules_beside_a_pool_file_are_read(self):
        self.write("bsd/ippool.conf", pool("10.0.0.0/8"))
        self.write("bsd/firewall.rules", DEAD)
        for mode in ["--each"], []:
            self.assertEqual(self.found(*mode, "bsd"), [("shadowed", "bsd/firewall.rules", 2)])

    def test_what_is_about_one_site_is_refused(self):
        for words in ["--fix"], ["--matrix"], ["--dot", "-"], ["--diff", "hosts/a", "hosts/b"]:
            self.assertIn("one site", self.ipflint("--each", *words, status=2).stderr)
        self.assertIn("--since", self.ipflint("--each", "--accept", "x", status=2).stderr)


class CheckingTest(FleetTest):
    def test_hosts_are_not_merged(self):
        self.assertEqual(self.found("--each", status=0), [])
        self.assertNotEqual(self.found("hosts/a", "hosts/b", status=1), [])

    def test_each_site_has_the_findings_that_it_has_alone(self):
        sites = sorted(path.parent for path in ROOT.glob("corpora/*/*/ipf.conf"))
        members = ("id", "severity", "file", "line")
        together = self.lint_json("--each", "--no-config", *sites)
        for site in sites:
            alone = self.lint_json("--no-config", site)
            told = [
                tuple({**finding, **place}[member] for member in members)
                for finding in together["findings"]
                for place in finding["sites"]
                if place["site"] == str(site)
            ]
            expected = [tuple(map(finding.get, members)) for finding in alone["findings"]]
            self.assertCountEqual(told, expected)
            rules = [rule for rule in together["rules"] if rule["site"] == str(site)]
            self.assertEqual(rules, [{**rule, "site": str(site)} for rule in alone["rules"]])

    def test_a_finding_comes_back_from_its_worker_whole(self):
        for site in ROOT.glob("corpora/*/faulty/ipf.conf"):
            findings = self.lint_json("--each", site.parent)["findings"]
            for finding in findings:
                del finding["sites"]
            self.assertEqual(findings, self.lint_json(site.parent)["findings"])

    def test_the_output_does_not_depend_on_the_jobs(self):
        for form in "text", "json", "sarif":
            words = ("--each", "--format", form, ROOT / "corpora")
            outputs = {self.ipflint("--jobs", jobs, *words).stdout for jobs in (1, 2, 7)}
            self.assertEqual(len(outputs), 1)

    def test_equal_findings_are_told_once_whatever_their_lines(self):
        self.write("hosts/a/ipf.conf", DEAD)
        self.write("hosts/b/ipf.conf", "# The second host.\n\n" + DEAD)
        self.write("hosts/c/ipf.conf", DEAD.replace("23", "25"))
        first, other = [f for f in self.report("--each")["findings"] if f["id"] == "shadowed"]
        self.assertEqual(
            [(place["site"], place["line"]) for place in first["sites"]],
            [("hosts/a", 2), ("hosts/b", 4)],
        )
        self.assertEqual([place["site"] for place in other["sites"]], ["hosts/c"])
        for form in "text", "github", "sarif", "gitlab", "markdown":
            output = self.ipflint("--each", "--format", form, status=1).stdout
            self.assertIn("also in: hosts/b/ipf.conf:4", output)

    def test_a_shared_pool_is_unused_only_if_no_host_uses_it(self):
        self.add_line("shared/pool.conf", pool("10.2.0.0/24").replace("= 1", "= 2"))
        (unused,) = [f for f in self.report("--each")["findings"] if f["id"] == "unused-pool"]
        self.assertEqual((unused["file"], len(unused["sites"])), ("shared/pool.conf", 3))
        self.edit("hosts/c/ipf.conf", "pool/1", "pool/2")
        self.assertNotIn("unused-pool", self.ipflint("--each").stdout)

    def test_a_fix_to_a_shared_file_is_safe_only_for_all_its_readers(self):
        rule = "pass in proto tcp from {} to any port = 22 flags S keep state\n"
        self.write("shared/first.rules", "block in all\n" + rule.format("10.0.0.1"))
        words = ("--each", "hosts", "--ipf", "shared/first.rules")
        for host in "abc":
            self.write(f"hosts/{host}/ipf.conf", rule.format("192.0.2.0/24"))
        for host, is_safe in ("a", False), ("b", False), ("c", True):
            self.write(f"hosts/{host}/ipf.conf", rule.format("10.0.0.0/8"))
            (dead,) = [f for f in self.report(*words)["findings"] if f["id"] == "redundant"]
            self.assertEqual((dead["file"], dead["safe"]), ("shared/first.rules", is_safe))

    def test_a_site_that_cannot_be_read_does_not_hide_the_others(self):
        self.write("hosts/a/.ipflint.conf", "dialekt 4\n")
        self.write("hosts/b/ipf.conf", DEAD)
        result = self.ipflint("--each", status=2)
        self.assertIn("hosts/a/.ipflint.conf:1: no setting 'dialekt'", result.stderr)
        self.assertIn("[shadowed]", result.stdout)
        sites = self.report("--each", status=2)["sites"]
        self.assertEqual([("error" in s, s["fails"]) for s in sites], [(1, 1), (0, 1), (0, 0)])

    def test_nothing_is_read_from_outside_the_tree(self):
        (self.outside / "secret").write_text("hunter2\n")
        (self.folder / "hosts/a/ipnat.conf").symlink_to(self.outside / "secret")
        result = self.ipflint("--each", status=2)
        self.assertIn("outside the work tree", result.stderr)
        self.assertNotIn("hunter2", result.stdout + result.stderr)

    def test_a_pipe_is_not_waited_for(self):
        os.mkfifo(self.folder / "hosts/a/ipnat.conf")
        self.assertIn("not a plain file", self.ipflint("--each", status=2).stderr)

    def test_one_baseline_serves_all(self):
        self.add_line(".ipflint.conf", "baseline known.json")
        for host in "a", "b":
            self.write(f"hosts/{host}/ipf.conf", DEAD)
        self.ipflint("--each", "--write-baseline", "known.json", status=0)
        known = json.loads((self.folder / "known.json").read_text())
        self.assertEqual(known["ipflint-baseline"], 1)
        self.assertEqual(self.report("--each", status=0)["findings"], [])
        self.write("hosts/c/ipf.conf", DEAD)
        self.write("hosts/b/ipf.conf", ADMINS)
        self.assertEqual(self.found("--each", status=1), [("shadowed", "hosts/c/ipf.conf", 2)])
        stale = [f for f in self.report("--each")["findings"] if f["id"] == "stale-baseline"]
        self.assertEqual({place["site"] for f in stale for place in f["sites"]}, {"hosts/b"})


class SettingsTest(FleetTest):
    def setUp(self):
        super().setUp()
        self.add_line(".ipflint.conf", "policy policy\nif em0=192.0.2.1/24\nif em1=10.0.0.1/8")
        self.write("policy", "must block in proto tcp from any to any port = 23\n")
        self.write("hosts/a/.ipflint.conf", "if em0=192.0.2.2/24\npolicy own\n")
        self.write("hosts/a/own", "must block in proto tcp from any to any port = 25\n")
        self.add_line("hosts/a/ipf.conf", TELNET + TELNET.replace("23", "25"))

    def broken(self, *arguments):
        return [file for check, file, _ in self.found(*arguments, status=1) if check == "policy"]

    def test_policies_add_up_in_a_fleet_and_the_nearest_wins_elsewhere(self):
        self.assertEqual(self.broken("--each"), ["policy", "hosts/a/own"])
        self.assertEqual(self.broken("hosts/a"), ["hosts/a/own"])

    def test_a_link_that_leads_nowhere_is_not_passed_over(self):
        (self.folder / "hosts/b/.ipflint.conf").symlink_to("gone")
        self.assertIn("hosts/b/.ipflint.conf", self.ipflint("--each", status=2).stderr)

    def test_a_baseline_can_hold_a_broken_line(self):
        self.ipflint("--each", "--write-baseline", "known.json", status=0)
        self.ipflint("--each", "--baseline", "known.json", status=0)

    def test_what_the_nearest_file_hides_is_noted(self):
        (note,) = [f for f in self.report("hosts/a")["findings"] if f["id"] == "hidden-settings"]
        self.assertEqual(note["severity"], "note")
        self.assertEqual([related["line"] for related in note["related"]], [1, 2, 4])
        self.assertIn("`policy policy`", note["message"])
        self.assertNotIn("hidden-settings", self.ipflint("hosts/b").stdout)

    def shown(self, *arguments):
        text = self.ipflint("--show-config", *arguments, status=0).stdout
        return re.sub(" +", " ", text).splitlines()

    def test_show_config_says_where_each_came_from(self):
        self.assertEqual(
            self.shown("--each", "hosts/a", "--dialect", "netbsd"),
            [
                "# site hosts/a",
                "# dialect freebsd # .ipflint.conf:1, replaced by the command line",
                "policy policy # .ipflint.conf:2",
                "# if em0=192.0.2.1/24 # .ipflint.conf:3, replaced by hosts/a/.ipflint.conf:1",
                "if em1=10.0.0.1/8 # .ipflint.conf:4",
                "if em0=192.0.2.2/24 # hosts/a/.ipflint.conf:1",
                "policy hosts/a/own # hosts/a/.ipflint.conf:2",
                "dialect netbsd # the command line",
            ],
        )
        hidden = "# policy policy # .ipflint.conf:2, hidden by hosts/a/.ipflint.conf"
        self.assertIn(hidden, self.shown("hosts/a"))


class HintTest(FleetTest):
    def test_several_sites_as_one(self):
        self.assertIn("3 sites", self.ipflint("hosts/a", "hosts/b", "hosts/c").stderr)
        self.assertIn("--each", self.ipflint("hosts/a/ipf.conf", "hosts/b/ipf.conf").stderr)
        self.assertIn("--each", self.ipflint("hosts", status=2).stderr)

    def test_a_file_that_is_left_out(self):
        self.write("hosts/a/ipnat.conf", NAT)
        file = "hosts/a/ipf.conf"
        for words in [file], ["--diff", f"HEAD:{file}", file]:
            self.assertIn("leaving out the ipnat.conf", self.ipflint(*words).stderr)
        for words in ["hosts/a"], [file, "hosts/a/ipnat.conf"], ["--ipf", file]:
            self.assertEqual(self.ipflint(*words).stderr, "")


class ReviewFormatTest(FleetTest):
    ODD = "a <b>&\"@team\" `x` [y](z)\x1b\uffff"

    def test_junit_has_a_test_for_each_site(self):
        self.write("hosts/a/ipf.conf", ADMINS + TELNET)
        self.write("hosts/b/.ipflint.conf", "dialekt 4\n")
        self.write(f"{self.ODD}/ipf.conf", "block in all\n")
        output = self.ipflint("--since", "HEAD", "--format", "junit", status=2).stdout
        (suite,) = ElementTree.fromstring(output)
        counts = [suite.get(name) for name in ("tests", "failures", "errors", "skipped")]
        self.assertEqual(counts, ["4", "2", "1", "1"])
        cases = {case.get("name"): case[0] for case in suite.iter("testcase")}
        outcomes = [outcome.tag for outcome in cases.values()]
        self.assertEqual(outcomes, ["failure", "failure", "error", "skipped"])
        self.assertEqual(cases["hosts/a"].get("type"), "opened")
        self.assertIn("port = 23", cases["hosts/a"].text)

    def test_junit_of_one_site_fails_as_the_run_does(self):
        self.write("hosts/a/ipf.conf", DEAD)
        for level, failures in ("warning", 1), ("error", 0):
            words = ("hosts/a", "--format", "junit", "--fail-on", level)
            suites = ElementTree.fromstring(self.ipflint(*words, status=failures).stdout)
            self.assertEqual(len(suites.findall(".//failure")), failures)
            self.assertIn("[shadowed]", "".join(suites.itertext()))

    def test_markdown_keeps_text_as_text(self):
        self.write(f"{self.ODD}/ipf.conf", "block in all\n```\n@team <script> #1\n")
        output = self.ipflint("--each", "--format", "markdown", status=1).stdout
        self.assertTrue(output.startswith("### ipflint: fails\n"))
        prose = re.sub(r"(?ms)^```text\n.*?^```\n|(?<!\\)`[^`\n]+`", "", output)
        self.assertNotRegex(prose, r"@team|(?<!\\)<(b|script)|(?<!\\)\[y|(?<!\\)`|\x1b")

    def test_markdown_fits_a_comment_and_says_what_it_cut(self):
        rules = "".join(TELNET.replace("23", str(port)) for port in range(1000, 1400))
        self.write("hosts/a/ipf.conf", "block in quick all\n" + rules)
        output = self.ipflint("--each", "--format", "markdown", status=1).stdout
        self.assertLess(len(output.encode()), 65536)
        cut = int(re.search(r"\*\*(\d+) more findings did not fit", output)[1])
        total = len(self.report("--each")["findings"])
        self.assertEqual(len(re.findall(r"(?m)^\*\*(warning|note)\*\*", output)) + cut, total)
