"""--write-policy, and the lines that close a policy. The expectations are model-labelled."""

import shutil

from harness import ROOT, ProgramTest

SITE = (
    "--dialect 5 --family inet --if em0=203.0.113.2/24 --if em1=10.0.0.1/16 --route default=em0"
).split()
SSH = (
    "pass in quick on em0 proto tcp from pool/admins to 203.0.113.2 port = 22 flags S keep state\n"
)
WEB = "pass in quick on em0 proto tcp from any to 10.0.0.80 port = { 80, 443 } flags S keep state\n"
CLOSED = "block in all\nblock out all\n"
ONLY_POLICY = "--disable", "all", "--enable", "policy"


class PolicyTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("site/ipf.conf", CLOSED + SSH + WEB)
        self.write(
            "site/ippool.conf", "pool ipf/tree (name admins;) { 198.51.100.0/28; 192.0.2.9/32; };\n"
        )

    def broken(self, *options):
        findings = self.lint_json("site", *options, *ONLY_POLICY, "--policy", "policy")["findings"]
        lines = (self.folder / "policy").read_text().splitlines()
        return [lines[finding["line"] - 1] for finding in findings]


class WrittenPolicyTest(PolicyTest):
    def test_it_is_a_line_for_each_service_and_one_to_close_the_rest(self):
        text = self.ipflint("site", *SITE, "--write-policy", "-", status=0).stdout
        self.assertEqual(
            [line for line in text.splitlines() if line and not line.startswith("#")],
            [
                "must connect in on em0 via self proto tcp from pool/admins to 203.0.113.2"
                " port = 22",
                "must connect in on em0 via em1 proto tcp from any to 10.0.0.80 port = { 80, 443 }",
                "must not connect otherwise",
            ],
        )

    def test_it_fails_on_what_closes_and_on_what_opens(self):
        for site in SITE, ["--dialect", "5"]:
            self.write("site/ipf.conf", CLOSED + SSH + WEB)
            self.ipflint("site", *site, "--write-policy", "policy", status=0)
            self.assertEqual(self.broken(*site), [])
            self.write("site/ipf.conf", CLOSED + WEB)
            self.assertTrue(all("port = 22" in line for line in self.broken(*site)))
            self.assertNotEqual(self.broken(*site), [])
            self.write("site/ipf.conf", CLOSED + SSH.replace("pool/admins", "any") + WEB)
            self.assertEqual(self.broken(*site), ["must not connect otherwise"])

    def test_each_example_site_gets_a_whole_policy(self):
        shutil.copytree(ROOT / "corpora", self.folder / "corpora")
        for site in sorted(self.folder.glob("corpora/*/*/ipf.conf")):
            with self.subTest(site=site.parent):
                told = self.ipflint(site.parent, "--write-policy", "policy").stderr
                self.assertNotIn("could not be proven", told)
                self.ipflint(site.parent, *ONLY_POLICY, "--policy", "policy", status=0)

    def test_a_host_name_stays_a_name(self):
        self.write("site/ipf.conf", CLOSED + SSH.replace("pool/admins", "gate.example"))
        self.ipflint("site", *SITE, "--write-policy", "policy")
        self.assertIn("from gate.example to 203.0.113.2", (self.folder / "policy").read_text())
        self.assertEqual(self.broken(*SITE), [])

    def test_it_replaces_only_a_policy_of_its_own(self):
        self.write("mine", "must connect in all\n")
        for path in "mine", "site/ipf.conf":
            before = (self.folder / path).read_text()
            self.ipflint("site", "--write-policy", path, status=2)
            self.assertEqual((self.folder / path).read_text(), before)

    def test_none_is_written_from_half_the_rules(self):
        self.write("site/ipf.conf", CLOSED + "pass in quik all\n")
        result = self.ipflint("site", "--write-policy", "policy", status=2)
        self.assertIn("site/ipf.conf:3", result.stderr)
        self.write("site/ipf.conf", CLOSED + SSH + WEB)
        self.ipflint("site", "--write-policy", "policy", "--limit", "reach-ranges=2", status=2)
        self.assertFalse((self.folder / "policy").exists())


class ClosingLineTest(PolicyTest):
    OTHERWISE = "must not connect otherwise"

    def test_may_connect_allows_and_promises_nothing(self):
        self.write("policy", f"may connect in on em0 proto tcp all\n{self.OTHERWISE}\n")
        result = self.ipflint("site", *SITE, *ONLY_POLICY, "--policy", "policy", status=0)
        self.assertIn("1 of 1 policy line proven", result.stdout)

    def test_a_line_allows_only_its_own_way(self):
        lines = "may connect in via self all\nmay connect in via {} all\n" + self.OTHERWISE
        self.write("policy", lines.format("em1") + "\n")
        self.assertEqual(self.broken(*SITE), [])
        self.write("policy", lines.format("em0") + "\n")
        self.assertEqual(self.broken(*SITE), [self.OTHERWISE])

    def test_its_example_works_when_played(self):
        self.write("policy", f"may connect in via em1 all\n{self.OTHERWISE}\n")
        (finding,) = self.lint_json("site", *SITE, *ONLY_POLICY, "--policy", "policy")["findings"]
        self.assertIn("203.0.113.2,22", finding["witness"])
        self.ipfsim("site", *SITE, "--connect", finding["witness"], "--expect", "works", status=0)

    def test_what_the_firewall_opens_counts(self):
        self.write("site/ipf.conf", "block in all\npass out all keep state\n")
        self.write("policy", f"may connect in all\n{self.OTHERWISE}\n")
        self.assertEqual(self.broken(*SITE), [self.OTHERWISE])

    def test_via_self_speaks_only_of_the_firewall(self):
        self.write(
            "policy",
            "must not connect in via self proto tcp to any port = 80\n"
            "must not connect in via self proto tcp to any port = 22\n"
            "must connect in on em0 via self proto tcp from pool/admins to any port = 22\n",
        )
        self.assertEqual(len(self.broken(*SITE)), 2)
        self.assertNotIn("port = 80", "".join(self.broken(*SITE)))

    def test_it_excuses_no_change(self):
        self.write("old/ipf.conf", CLOSED + WEB + WEB.replace("80, 443", "25"))
        self.write("new/ipf.conf", CLOSED + WEB)
        self.write("allow", self.OTHERWISE + "\n")
        findings = self.lint_json("--diff", "old", "new", *SITE, "--allow", "allow", status=1)[
            "findings"
        ]
        self.assertEqual({finding["id"] for finding in findings}, {"closed", "connection-closed"})
