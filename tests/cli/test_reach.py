"""--reach lists the connections that work. The expectations are model-labelled."""

import re

from harness import ROOT, ProgramTest

SITE = (
    "--dialect 5 --family inet --if em0=203.0.113.2/24 --if em1=10.0.0.1/16 --route default=em0"
).split()
GATEWAY = """\
block in all
block out all
block in quick on em0 from pool/banned to any
pass in quick on em0 proto tcp from any to 10.0.0.80 port = 8080 flags S keep state
pass in quick on em0 proto tcp from pool/admins to 203.0.113.2 port = 22 flags S keep state
pass in quick on em1 proto tcp from 10.0.0.0/16 to ! 10.0.0.1 port = 443 flags S keep state
pass in quick on em1 proto udp from 10.0.0.0/16 to ! 10.0.0.1 port = 53 keep state
pass in quick on em0 proto tcp from any to 203.0.113.2 port = 25 flags S
"""
NAT = """\
rdr em0 203.0.113.2/32 port 80 -> 10.0.0.80 port 8080 tcp
map em0 10.0.0.0/16 -> 203.0.113.2/32 portmap tcp/udp auto
"""
POOLS = """\
pool ipf/tree (name admins;) { 198.51.100.0/28; 198.51.100.77/32; };
pool ipf/tree (name banned;) { 198.18.0.0/24; 198.19.7.0/24; };
"""


def entries(text):
    """The table's lines as lists of cells, where none wraps."""
    return [re.split(r"  +", line.strip()) for line in text.splitlines() if line.startswith("  ")]


class ReachTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("site/ipf.conf", GATEWAY)
        self.write("site/ipnat.conf", NAT)
        self.write("site/ippool.conf", POOLS)

    def listing(self, match, *options, status=0):
        return self.ipflint("site", *SITE, "--reach", match, *options, status=status).stdout

    def rows(self, rules, *options):
        self.write("other/ipf.conf", rules)
        return self.lint_json("other", "--dialect", "5", "--reach", "all", *options)["reach"]

    def test_a_row_has_pools_services_its_end_and_its_lines(self):
        found = entries(self.listing("in on em0 to 203.0.113.2"))
        self.assertEqual(
            found[1:],
            [
                ["pool/admins", "203.0.113.2", "tcp 22 (ssh)", "firewall", "5"],
                [
                    "any but pool/banned",
                    "203.0.113.2",
                    "tcp 80 (http)",
                    "em1 at 10.0.0.80 port 8080 (http-alt)",
                    "4, ipnat.conf:1",
                ],
            ],
        )

    def test_a_first_packet_that_passes_is_not_enough(self):
        text = self.listing("proto tcp to any port = 25")
        self.assertRegex(text, r"\ANo connection that matches works\.")

    def test_services_of_two_rules_share_an_entry(self):
        found = entries(self.listing("in on em1 via em0"))
        services = "tcp 443 (https); udp 53 (domain)"
        self.assertEqual(
            found[1:], [["10.0.0.0/16", "any", services, "em0 as 203.0.113.2", "6-7, ipnat.conf:2"]]
        )

    def test_json_has_what_the_client_writes_and_the_server_meets(self):
        match = "in on em0 from 198.51.100.9 to 203.0.113.2 port = 80"
        report = self.lint_json("site", *SITE, "--reach", match, status=0)
        (row,) = report["reach"]
        self.assertTrue(report["reach_complete"])
        self.assertEqual(row["src"], [["198.51.100.9", "198.51.100.9"]])
        self.assertEqual((row["sport"], row["dport"]), ([[1, 65535]], [[80, 80]]))
        self.assertEqual(
            row["end"],
            {
                "firewall": False,
                "iface": "em1",
                "supposed": False,
                "dst": [["10.0.0.80", "10.0.0.80"]],
                "dport": [[8080, 8080]],
            },
        )
        self.assertEqual([rule["line"] for rule in row["rules"]], [4, 1])

    def test_a_closed_interface_is_named_beside_a_row_for_all_others(self):
        rows = self.rows("block out quick on em0 all\nblock in quick on em0 all\n")
        self.assertIn(None, [row["iface"] for row in rows])
        self.assertEqual([row["src"] for row in rows if row["iface"] == "em0"], [[]])

    def test_a_rule_for_all_reads_as_any_below_one_for_some(self):
        self.write(
            "site/ipf.conf",
            "block in all\nblock out all\n"
            "pass in quick proto tcp from 198.51.100.0/24 to 203.0.113.2 flags S keep state\n"
            "pass in quick proto tcp from any to 203.0.113.2 port = 22 flags S keep state\n",
        )
        found = entries(self.listing("in on em0 via self"))
        self.assertIn(["any", "203.0.113.2", "tcp 22 (ssh)", "firewall", "3-4"], found)

    def test_no_list_is_cut_off(self):
        hosts = [f"198.51.100.{number}" for number in range(1, 200, 5)]
        rules = "".join(
            f"pass in quick proto udp from {host} to 203.0.113.2 port = 123 keep state\n"
            for host in hosts
        )
        self.write("site/ipf.conf", "block in all\nblock out all\n" + rules)
        self.assertEqual(re.findall(r"198\.51\.100\.\d+", self.listing("all")), hosts)

    def test_a_source_port_is_shown(self):
        self.write("site/ipf.conf", "block in all\npass in proto udp from any port = 53 to any\n")
        self.assertIn("udp any from port 53 (domain)", self.listing("in on em0 via self"))

    def test_an_unknown_name_is_marked(self):
        self.write(
            "site/ipf.conf",
            "block in all\nblock out all\n"
            "pass in quick proto udp from gate.example to 203.0.113.2 port = 123 keep state\n",
        )
        text = self.listing("in on em0 all", status=1)
        self.assertEqual(entries(text)[1][:2], ["gate.example?", "203.0.113.2"])
        (row,) = self.lint_json("site", *SITE, "--reach", "in on em0 all")["reach"]
        self.assertEqual(row["condition"], "the source is gate.example")

    def test_a_name_that_makes_no_difference_is_no_condition(self):
        rule = "pass in quick on em0 {}proto udp from {} to 192.0.2.1 port = 123 keep state\n"
        rules = "block in all\nblock out all\n" + rule.format("", "gate.example")
        rows = self.rows(rules + rule.format("ttl 255 ", "any") + rule.format("", "any"))
        self.assertGreater(len(rows), 0)
        self.assertEqual([row for row in rows if "condition" in row], [])

    def test_other_conditions_are_told(self):
        for rules, nat, condition in [
            ("pass in quick ttl 255 proto udp all keep state", "", "ttl is 255"),
            ("auth in quick proto udp all", "", "it is authenticated"),
            (
                "pass in quick proto udp from any to 10.0.0.6 keep state",
                "rdr em0 0/0 port 53 -> 10.0.0.5,10.0.0.6 port 53 udp\n",
                "NAT picks this server",
            ),
        ]:
            self.write("site/ipf.conf", f"block in all\n{rules}\n")
            self.write("site/ipnat.conf", nat)
            match = "in on em0 from any to 203.0.113.2 port = 53"
            rows = self.lint_json("site", *SITE, "--reach", match)["reach"]
            self.assertEqual({row["condition"] for row in rows}, {condition})

    def test_each_way_is_tried_and_named_where_none_is_known(self):
        rules = (
            "block in all\nblock out all\n"
            "pass in on em0 proto udp all\npass out on em1 proto udp all\n"
            "pass in on em1 proto udp from any port = 53 to any\n"
            "pass out on em0 proto udp from any port = 53 to 192.0.2.0/24\n"
        )
        ends = [
            row["end"] for row in self.rows(rules) if (row["dir"], row["iface"]) == ("in", "em0")
        ]
        self.assertIn({"firewall": False, "iface": "em1", "supposed": True}, ends)
        self.assertIn({"firewall": True, "supposed": True}, ends)

    def test_link_local_addresses_show_where_a_rule_names_them(self):
        self.write(
            "v6/ipf.conf",
            "block in all\nblock out all\n"
            "pass in quick on em0 proto tcp from 2001:db8::/32 to any port = 22 keep state\n"
            "pass in quick on em0 proto tcp from fe80::/10 to any port = 22 keep state\n",
        )
        self.assertIn("fe80::/10", self.ipflint("v6", "--reach", "all").stdout)

    def test_a_limit_is_never_passed_in_silence(self):
        result = self.ipflint(
            "site", *SITE, "--reach", "all", "--limit", "reach-ranges=9", status=1
        )
        self.assertIn("INCOMPLETE", result.stdout)
        self.assertNotIn("No other", result.stdout)
        self.assertIn("--limit reach-ranges=N", result.stderr)

    def test_a_rule_that_does_not_parse_is_never_passed_in_silence(self):
        self.write("site/ipf.conf", GATEWAY + "pass in quik all\n")
        result = self.ipflint("site", *SITE, "--reach", "all", status=1)
        self.assertIn("INCOMPLETE", result.stdout)
        self.assertIn("ipf.conf:9", result.stderr)
        self.assertFalse(self.lint_json("site", *SITE, "--reach", "all")["reach_complete"])

    def test_a_bad_match_is_an_error_and_not_an_empty_list(self):
        for match, words in [
            ("to any port = nonsuch", "unknown service"),
            ("from pool/nonsuch to any", "pool/nonsuch is not defined"),
            ("proto gre all", "matches no connection"),
            ("", "matches no connection"),
            ("pass in all", "expected a match"),
        ]:
            self.assertIn(words, self.ipflint("site", *SITE, "--reach", match, status=2).stderr)

    def test_options_that_do_not_go_with_it_are_refused(self):
        for options in [("--format", "sarif"), ("--format", "csv"), ("--fix",), ("--zones", "3")]:
            self.ipflint("site", "--reach", "all", *options, status=2)

    def test_the_settings_cannot_add_a_policy_to_a_listing(self):
        self.write("site/.ipflint.conf", "policy promises\n")
        self.write("site/promises", "must not connect in all\n")
        self.listing("all", status=0)

    def test_the_office_is_listed_as_it_is_played(self):
        office = ROOT / "corpora/office/clean"
        rows = self.lint_json(office, "--reach", "in proto tcp all", status=0)["reach"]
        self.assertGreater(len(rows), 40)
        connections = [
            f"in on {row['iface']} tcp {row['src'][-1][1]},40000 "
            f"{row['dst'][0][0]},{row['dport'][0][0]}"
            for row in rows
        ]
        arguments = [word for text in connections for word in ("--connect", text)]
        self.ipfsim(office, *arguments, "--expect", "works", status=0)
