"""--diff, --allow and --policy as a reviewer meets them, and the gate on a git repository."""

import json

from harness import GitTest, ProgramTest

RULES = (
    "block in all\n"
    "pass in quick on em0 proto tcp from any to 10.0.0.5 port = 80\n"
    "pass in quick on em0 proto tcp from 10.1.0.0/24 to any port = 22\n"
    "pass out all\n"
)
TELNET = "pass in quick on em0 proto tcp from any to any port = 23\n"
RDR = "rdr em0 192.0.2.1/32 port 8080 -> 10.0.0.5 port 80 tcp\n"
POOL_RULES = "block in all\npass in quick from pool/1 to any\n"


def pool(*entries):
    lines = "".join(f"    {entry};\n" for entry in entries)
    return f"table role = ipf type = tree number = 1\n{{\n{lines}}};\n"


class DiffTest(ProgramTest):
    def diff(self, *options, status=None, **files):
        """The changes to packets. Each keyword is a kind of file, with one text or (old, new)."""
        for kind, texts in files.items():
            old, new = (texts, texts) if isinstance(texts, str) else texts
            self.write(f"old/{kind}.conf", old)
            self.write(f"new/{kind}.conf", new)
        findings = self.lint_json("--diff", "old", "new", *options, status=status)["findings"]
        return [f for f in findings if not f["id"].startswith("connection-")]

    def assert_changes(self, findings, *expected):
        self.assertEqual([f"{f['id']} {f['file']}:{f['line']}" for f in findings], list(expected))

    def test_refactoring_is_no_change(self):
        grouped = (
            "pass out all\n"
            "block in all\n"
            "block in on em0 proto tcp all head ssh\n"
            "pass in from 10.1.0.0/25 to any port = 22 group ssh\n"
            "pass in from 10.1.0.128/25 to any port = 22 group ssh\n"
            "pass in from any to 10.0.0.5 port = 80 group ssh\n"
        ).replace("pass in from", "pass in proto tcp from")
        self.assert_changes(self.diff(ipf=(RULES, grouped), status=0))
        self.assertIn("no change", self.ipflint("--diff", "old", "new").stdout)

    def test_rewrite_of_a_large_list_hides_nothing(self):
        rules = [
            f"block in quick from 172.16.{n}.0/24 to any\n"
            f"pass in quick proto tcp from any to 10.0.0.{n} port = 80\n"
            f"pass in quick proto udp from 172.17.{n}.0/24 to 10.0.1.{n} port = 53\n"
            for n in range(250)
        ]
        old = "block in all\n" + "".join(rules)
        new = "block in all head 1\n" + "".join(rules).replace("\n", " group 1\n")
        self.assert_changes(self.diff(ipf=(old, new), status=0))
        slip = new.replace("10.0.1.240 port = 53", "10.0.1.240 port = 54")
        findings = self.diff(ipf=(old, slip))
        self.assert_changes(findings, "opened new/ipf.conf:724", "closed new/ipf.conf:724")

    def test_nat_refactoring_is_no_change(self):
        single = "".join(
            f"rdr em0 192.0.2.1/32 port {port} -> 10.0.0.5 port {port + 100} tcp\n"
            for port in (80, 81)
        )
        ranged = "rdr em0 192.0.2.1/32 port 80-81 -> 10.0.0.5 port 180 tcp\n"
        self.assert_changes(self.diff(ipf="pass in all\n", ipnat=(single, ranged), status=0))

    def test_opened_comes_first_and_witnesses_replay(self):
        findings = self.diff(ipf=(RULES, RULES.replace("port = 22", "port = 2222")), status=1)
        self.assert_changes(findings, "opened new/ipf.conf:3", "closed new/ipf.conf:3")
        for finding, verdicts in zip(findings, (["block", "pass"], ["pass", "block"])):
            seen = [self.verdicts(side, "--packet", finding["witness"]) for side in ("old", "new")]
            self.assertEqual([rows[0]["verdict"] for rows in seen], verdicts)

    def test_filter_change_is_traced_back_through_rdr(self):
        closed = RULES.replace("port = 80", "port = 81")
        messages = [f["message"] for f in self.diff(ipf=(closed, RULES), ipnat=RDR)]
        words = "to 192.0.2.1 port 8080 (http-alt), redirected"
        self.assertTrue(any(words in text for text in messages))

    def test_new_rdr_opens(self):
        findings = self.diff(ipf=RULES, ipnat=("# none\n", "# none\n" + RDR))
        self.assert_changes(findings, "opened new/ipnat.conf:2")

    def test_second_round_robin_target_counts(self):
        first = "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.5 port 80 tcp round-robin\n"
        old, new = (first + first.replace("10.0.0.5", host) for host in ("10.0.0.6", "10.0.0.7"))
        findings = self.diff(ipf="pass in all\n", ipnat=(old, new))
        self.assert_changes(findings, "translation-changed new/ipnat.conf:2")

    def test_translation_of_blocked_traffic_is_no_change(self):
        self.assert_changes(self.diff(ipf="block in all\n", ipnat=(RDR, RDR.replace(".5", ".6"))))

    def test_pool_edit_sits_on_the_entry(self):
        pools = pool("10.0.0.0/8", "192.0.2.1"), pool("10.0.0.0/8", "!10.1.0.0/16", "192.0.2.1")
        self.assert_changes(self.diff(ipf=POOL_RULES, ippool=pools), "closed new/ippool.conf:4")
        self.assert_changes(self.diff(ippool=pools[::-1]), "opened new/ippool.conf:4")

    def test_variable_edit_sits_on_the_definition(self):
        rules = 'net = "{}";\nadmins = "$net";\nblock in all\npass in quick from $admins to any\n'
        findings = self.diff(ipf=(rules.format("10.0.0.0/24"), rules.format("10.0.0.0/16")))
        self.assert_changes(findings, "opened new/ipf.conf:1")

    def test_commented_out_rule_sits_on_the_comment(self):
        findings = self.diff(ipf=(RULES + TELNET, RULES + "# " + TELNET))
        self.assert_changes(findings, "closed new/ipf.conf:5")

    def test_rule_added_under_a_skip_is_blamed(self):
        rules = "skip 1 in proto udp all\n{}block in quick all\n"
        findings = self.diff(ipf=(rules.format(""), rules.format("pass in proto gre all\n")))
        self.assert_changes(findings, "closed new/ipf.conf:2")

    def test_log_rule_that_is_no_longer_reached(self):
        ssh = "pass in quick proto tcp from any to any port = 22\n"
        findings = self.diff(ipf=("log in all\n" + ssh, ssh + "log in all\n"), status=0)
        self.assertEqual([f["id"] for f in findings], ["handling-changed"])
        self.assertIn("port 22", findings[0]["message"])

    def test_tunable_and_count_rule_are_noted(self):
        new = "set udp_timeout 9000;\n" + RULES + "count in all\n"
        self.assert_changes(
            self.diff("--dialect", "5", ipf=(RULES, new), status=0),
            "handling-changed new/ipf.conf:1",
            "handling-changed new/ipf.conf:6",
        )

    def test_change_that_depends_on_an_unknown(self):
        findings = self.diff(ipf=(RULES, RULES + "pass in from gate.example to any\n"), status=1)
        self.assertEqual({f["id"] for f in findings}, {"opened"})
        self.assertRegex(findings[0]["message"], "gate.example.*not known here")

    def test_a_map_is_reached_by_a_rule_that_routes(self):
        maps = tuple(f"map em1 10.0.0.0/8 -> 203.0.113.{n}/32\n" for n in (1, 2))
        for rules in (
            "block out on em1 all\npass out on em0 to em1 all\n",
            "block out all\npass in on em0 to em1 all\n",
            "block out all\nblock in on em0 to em1 all\n",
            "block out all\npass in on em0 fastroute all\n",
        ):
            with self.subTest(rules):
                findings = self.diff(ipf=rules, ipnat=maps)
                self.assert_changes(findings, "translation-changed new/ipnat.conf:1")
                self.assertIn("on em0", findings[0]["witness"])
        self.assert_changes(self.diff(ipf="block out all\npass in on em0 to em2 all\n"))

    def test_a_map_for_any_interface_is_told_once_for_fastroute(self):
        maps = tuple(f"map * 10.0.0.0/8 -> 203.0.113.{n}/32\n" for n in (1, 2))
        rules = "block out all\nblock out on em1 all\npass in on em0 fastroute all\n"
        findings = self.diff(ipf=rules, ipnat=maps)
        self.assert_changes(findings, "translation-changed new/ipnat.conf:1")

    def test_the_tag_of_an_rdr_opens_a_port(self):
        rules = "block in all\npass in quick all match-tag (nat=web)\n"
        nat = tuple(RDR.replace("\n", f" tag {tag}\n") for tag in ("www", "web"))
        findings = self.diff(ipf=rules, ipnat=nat, status=1)
        self.assert_changes(findings, "opened new/ipnat.conf:1")
        self.assertNotIn("not known", findings[0]["message"])
        self.assertEqual(self.verdicts("new", "--packet", findings[0]["witness"])[0]["line"], 2)

    def test_the_tag_of_a_rule_chooses_the_map(self):
        nat = "map em0 10.0.0.0/8 -> 203.0.113.1/32 tag x\n"
        tagged = "pass out on em0 all set-tag (nat=x)\n"
        for rules in ((tagged, tagged.replace("=x", "=y")), ("\n", "pass out all\n")):
            with self.subTest(rules):
                first = self.diff(ipf=rules, ipnat=nat, status=1)[0]
                self.assertEqual((first["id"], first["line"]), ("translation-changed", 1))
                self.assertIn("now not translated", first["message"])

    def test_a_log_tag_is_set_by_match_tag(self):
        rules = tuple(f"pass in log all match-tag (log={n})\n" for n in (1, 2))
        self.assert_changes(self.diff(ipf=rules), "handling-changed new/ipf.conf:1")
        said = self.ipfsim("new", "--packet", "in on em0 udp 10.0.0.1,1 10.0.0.2,2").stdout
        self.assertIn("log tag 2", said)

    def test_a_rule_that_matches_last_takes_the_route(self):
        routed, log = "pass out on em0 to em1 all\n", "log out all\n"
        nat = "map em1 10.0.0.0/8 -> 203.0.113.1/32\n"
        findings = self.diff(ipf=(log + routed, routed + log), ipnat=nat, status=1)
        self.assertEqual(findings[0]["id"], "translation-changed")

    def test_long_list_is_cut_aloud(self):
        more = "".join(TELNET.replace("23", str(port)) for port in range(1000, 1060, 2))
        ids = [f["id"] for f in self.diff(ipf=(RULES, RULES + more))]
        self.assertEqual(ids, ["opened"] * 20 + ["analysis-incomplete"])
        self.assertEqual([f["id"] for f in self.diff("--limit", "changes=30")], ["opened"] * 30)

    def test_exhausted_budget_is_no_proof(self):
        rules = "".join(TELNET.replace("23", str(port)) for port in range(1000, 1060, 2))
        pair = rules + "block in all\n", rules + "block in quick all\n"
        self.assert_changes(self.diff(ipf=pair, status=0))
        findings = self.diff("--limit", "analysis-steps=3", status=1)
        self.assertEqual({f["id"] for f in findings}, {"analysis-incomplete"})

    def test_allow_excuses_only_what_it_names(self):
        self.write("allow", "must pass in proto tcp from 10.0.0.0/8 to any port = 23\n")
        findings = self.diff("--allow", "allow", ipf=(RULES, RULES + TELNET), status=1)
        self.assertFalse(any(" 10." in f["witness"] for f in findings))
        self.write("allow", "must block in proto tcp from any to any port = 23\n")
        self.assert_changes(self.diff("--allow", "allow"), "opened new/ipf.conf:5")
        self.write("allow", "must pass in proto tcp from any to any port = 23\n")
        self.assert_changes(self.diff("--allow", "allow", status=0))
        text = self.ipflint("--diff", "old", "new", "--allow", "allow").stdout
        self.assertNotIn("no change", text)

    def test_allow_via_excuses_both_legs(self):
        old = "block in all\nblock out all\n"
        new = old + "".join(
            f"pass {leg} proto tcp from any to 10.0.0.5 port = 80\n"
            for leg in ("in on em0", "out on em1")
        )
        self.write("allow", "must pass in on em0 via em1 from any to 10.0.0.5 port = 80\n")
        self.assert_changes(self.diff("--allow", "allow", ipf=(old, new), status=0))


class PolicyTest(ProgramTest):
    def failures(self, policy, *options, **files):
        """The messages of the lines that fail, by line."""
        self.write("policy", policy)
        for kind, text in files.items():
            self.write(f"{kind}.conf", text)
        findings = self.lint_json("--policy", "policy", *options)["findings"]
        return {f["line"]: f["message"] for f in findings if f["id"] == "policy"}

    def test_rdr_applies(self):
        policy = (
            "must pass in on em0 proto tcp from any to 192.0.2.1 port = 8080\n"
            "must block in on em0 proto tcp from any to 192.0.2.1 port = 8080\n"
        )
        self.assertEqual(list(self.failures(policy, ipf=RULES, ipnat=RDR)), [2])

    def test_variables_lists_pools_and_negation(self):
        policy = (
            'inside = "{ 10.2.0.0/16, 10.3.0.0/16 }";\n'
            "must pass in from $inside to any\n"
            "must block in from ! pool/1 to any\n"
            "must pass in from { 10.2.0.1, 11.0.0.1 } to any\n"
        )
        failures = self.failures(policy, ipf=POOL_RULES, ippool=pool("10.0.0.0/8"))
        self.assertEqual(list(failures), [4])

    def test_every_round_robin_target_must_hold(self):
        nat = "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.5,10.0.0.6 port 80 tcp\n"
        policy = "must pass in on em0 proto tcp from any to 192.0.2.1 port = 80\n"
        self.assertEqual(list(self.failures(policy, ipf=RULES, ipnat=nat)), [1])

    def test_an_outbound_block_rule_that_routes_lets_the_packet_out(self):
        policy = "must block in on em0 via em1 all\n"
        rules = "pass in all\nblock out all\nblock out on em1 to em2 proto udp all\n"
        self.assertRegex(self.failures(policy, ipf=rules)[1], "broken")
        self.assertIn("sent out all the same", self.ipflint("--policy", "policy").stdout)
        self.assertEqual(self.failures(policy, ipf=rules.replace("to em2 ", "")), {})

    def test_a_destination_list_is_followed_only_to_its_own_interface(self):
        pools = "pool ipf/dstlist (name d; policy round-robin;) { em1:10.1.0.5; };\n"
        policy = "must pass in on em0 via em1 all\nmust pass in on em0 via em2 all\n"
        found = self.failures(policy, ipf="pass in on em0 to dstlist/d all\n", ippool=pools)
        self.assertEqual(list(found), [2])
        self.assertRegex(found[2], "cannot be decided")

    def test_via_asks_the_outbound_rules_unless_state_or_a_route_does_it(self):
        self.write(".ipflint.conf", "dialect netbsd\n")
        policy = "must pass in on em0 via em1 proto udp from any to any\n"
        for rule, holds in (
            ("pass in on em0 proto udp all", False),
            ("pass in on em0 proto udp all keep state", True),
            ("pass in on em0 out-via em2 proto udp all keep state", False),
            ("pass in on em0 to em1 proto udp all", True),
            ("pass in on em0 to em2 proto udp all keep state", False),
            ("pass in on em0 proto udp all\npass out on em1 all", True),
            ("log in all\npass in on em0 proto udp all keep state", True),
            ("pass in on em0 proto udp all keep state\nlog in from 10.0.0.0/8 to any", False),
            ("pass in on em0 to em1 proto udp all\nlog in from 10.0.0.0/8 to any", False),
        ):
            with self.subTest(rule):
                failures = self.failures(policy, ipf=f"block in all\nblock out all\n{rule}\n")
                self.assertEqual(list(failures), [] if holds else [1])

    def test_via_knows_which_segments_new_state_lets_out(self):
        policy = (
            "must pass in on em0 via em1 proto tcp all flags S/SAF\n"
            "must pass in on em0 via em1 proto tcp all flags A/SAF\n"
            "must block in on em0 via em1 proto tcp all flags A/SAF\n"
            "must block in on em0 via em1 proto tcp all flags FA/SAF\n"
        )
        for option, broken in (("", [3]), ("(strict)", [1, 2, 3])):
            with self.subTest(option):
                rules = f"block out all\npass in quick proto tcp all keep state {option}\n"
                self.assertEqual(list(self.failures(policy, ipf=rules)), broken)

    def test_via_follows_the_packet_as_the_engine_forwards_it(self):
        across = "in on em0 via em1 ttl 9 proto udp all\n"
        self.assertEqual(self.failures("must block " + across, ipf="block out ttl 8 all\n"), {})
        failures = self.failures("must block " + across, ipf="block in on em0 to em1 all\n")
        self.assertIn("is broken", failures[1])

    def test_a_way_that_is_not_modelled_is_no_proof(self):
        nat = "divert in on em0 proto tcp from any to any -> src 10.0.0.1,1 dst 10.0.0.2,2 udp;\n"
        policy = "must pass in on em0 via em1 proto tcp all\n"
        self.assertIn("does not model", self.failures(policy, ipf="\n", ipnat=nat)[1])

    def test_odd_packets_count_only_where_asked_for(self):
        policy = "must pass in all\nmust pass in all with frag\n"
        self.assertEqual(list(self.failures(policy, ipf="block in quick all with frag\n")), [2])

    def test_line_that_matches_nothing(self):
        failures = self.failures("must pass in proto tcp from any to any port 5 >< 6\n", ipf=RULES)
        self.assertIn("matches no packet", failures[1])

    def test_unknown_host(self):
        policy = (
            "must pass in from gate.example to any\n"
            "must block in from 192.0.2.0/24 to any\n"
            "must block in proto tcp from any to any port = 22\n"
        )
        rules = (
            "block in all\n"
            "pass in quick from gate.example to any\n"
            "pass in quick proto tcp from 10.0.0.0/8 to any port = 22\n"
        )
        failures = self.failures(policy, ipf=rules)
        self.assertEqual(list(failures), [2, 3])
        self.assertRegex(failures[2], "cannot be decided.*gate.example")
        self.assertIn("is broken", failures[3])

    def test_exhausted_budget_fails(self):
        rules = "".join(TELNET.replace("23", str(port)) for port in range(1000, 1030))
        policy = "must pass in on em0 proto tcp from any to any port 1000:1029\n"
        self.assertEqual(self.failures(policy, ipf="block in all\n" + rules), {})
        self.assertIn("cannot be decided", self.failures(policy, "--limit", "analysis-steps=3")[1])


class RepositoryTest(GitTest):
    def setUp(self):
        super().setUp()
        self.write("etc/ipf/policy", "must block in proto tcp from 192.0.2.0/24 to any port = 22\n")
        self.commit(RULES)
        self.git("update-ref", "refs/remotes/origin/main", "HEAD")

    def commit(self, rules):
        self.write("etc/ipf/ipf.conf", rules)
        self.commit_all()

    def run_jobs(self):
        """Runs the steps of one site's CI jobs, and gives the output of failed ones."""
        steps = (
            "--format github --policy etc/ipf/policy etc/ipf",
            "--format github --diff origin/main:etc/ipf etc/ipf",
            "--format sarif --fail-on never etc/ipf > ipflint.sarif",
            "--policy etc/ipf/policy etc/ipf",
            "--format gitlab --diff origin/main:etc/ipf etc/ipf > ipflint.json",
        )
        results = [self.run_here("sh", "-c", f"ipflint --confine {step}") for step in steps]
        self.assertEqual([result.stderr for result in results], [""] * len(steps))
        return [result.stdout for result in results if result.returncode != 0]

    def test_harmless_commit_passes(self):
        self.commit("# Reordered.\n" + "".join(RULES.splitlines(True)[i] for i in (3, 0, 2, 1)))
        self.assertEqual(self.run_jobs(), [])

    def test_commit_that_opens_a_port_fails(self):
        self.commit(RULES + TELNET)
        github, _ = self.run_jobs()
        self.assertRegex(github, r"^::error file=etc/ipf/ipf.conf,line=5,.*port 23 \(telnet\): was")
        (issue,) = json.loads((self.folder / "ipflint.json").read_text())
        self.assertEqual(issue["location"]["path"], "etc/ipf/ipf.conf")

    def test_two_revisions_point_into_the_work_tree(self):
        self.commit(RULES + TELNET)
        run = self.ipflint("--format", "sarif", "--diff", "HEAD~1:etc/ipf", "HEAD:etc/ipf")
        result = json.loads(run.stdout)["runs"][0]["results"][0]
        place = result["locations"][0]["physicalLocation"]
        self.assertEqual(place["artifactLocation"]["uri"], "etc/ipf/ipf.conf")
        self.assertEqual(result["relatedLocations"], [])
        self.assertIn("note: HEAD~1:etc/ipf/ipf.conf:1: was blocked", result["message"]["text"])
