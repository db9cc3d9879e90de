"""What each system makes of filter rules and tunables, and what the admin is told of it."""

from harness import ProgramTest

POOL = "table role = ipf type = tree number = 1 { 10.0.0.0/8; };\n"
SYN = "in on em0 tcp 198.51.100.7,4000 192.0.2.1,22"
SYN6 = "in6 on em0 tcp 2001:db8::7,4000 2001:db8::1,22 S"
ABOUT_LOADING = ("--disable", "default-pass,unused-pool,wide-open")


class SystemTest(ProgramTest):
    def findings(self, dialect, rules, *arguments):
        self.write("ipf.conf", rules)
        report = self.lint_json("--dialect", dialect, *ABOUT_LOADING, *arguments, ".")
        return report["findings"]

    def kinds(self, dialect, rules, *arguments):
        return [(found["id"], found["line"]) for found in self.findings(dialect, rules, *arguments)]

    def verdict(self, dialect, packet, *arguments):
        (row,) = self.verdicts("--dialect", dialect, *arguments, "--packet", packet, ".")
        return row["verdict"]


class Loopback(SystemTest):
    RULES = (
        "pass in quick on lo0 proto udp all\n"
        "block in quick on lo0 proto tcp from any to any port = 25\n"
        "block in on lo0 all head 1\n"
        "pass in proto tcp from any to any port = 80 flags S keep state group 1\n"
    )

    def test_all_its_rules_share_one_finding(self):
        self.assertEqual(self.kinds("illumos", self.RULES), [("platform-quirk", 2)])

    def test_the_customary_pass_rules_get_none(self):
        rules = "pass in quick on lo0 all\npass out quick on lo0 all\nblock in all\n"
        self.assertEqual(self.kinds("illumos", rules), [])

    def test_it_is_proven_blocked_only_where_intercepted(self):
        self.write("policy", "must block in on lo0 proto tcp from any to any port = 25\n")
        arguments = ("--policy", "policy", "--family", "inet")
        self.assertIn(("policy", 1), self.kinds("illumos", self.RULES, *arguments))
        intercepted = "set intercept_loopback true;\n" + self.RULES
        self.assertEqual(self.kinds("illumos", intercepted, *arguments), [])

    def test_a_blocking_default_spares_it_too(self):
        self.write("ipf.conf", "block in all\n")
        packet = "in on lo0 udp 127.0.0.1,5 127.0.0.1,53"
        self.assertEqual(self.verdict("illumos", packet, "--default", "block"), "pass")
        self.assertEqual(self.verdict("freebsd", packet), "block")


class Loading(SystemTest):
    def test_a_rule_with_a_missing_pool_loads_on_illumos_and_matches_nothing(self):
        self.write("ippool.conf", POOL)
        rules = "block in from ! pool/2 to any head 1\nblock in all group 1\n"
        (finding,) = self.findings("illumos", rules)
        self.assertEqual(finding["id"], "undefined-pool")
        self.assertIn("matches no packet, even with `!`", finding["message"])
        self.assertEqual(self.verdict("illumos", f"{SYN} S"), "pass")

    def test_freebsd_compares_only_the_lengths_of_names(self):
        for first, second, is_refused in (
            ('comment "one"', 'comment "two"', True),
            ('comment "one"', 'comment "three"', False),
            ("head 10", "head 20", True),
            ("head 10", "head 200", False),
        ):
            rules = f"block in on em0 all {first}\nblock in on em0 all {second}\n"
            with self.subTest(second):
                self.assertEqual(("duplicate-rule", 2) in self.kinds("freebsd", rules), is_refused)
                self.assertNotIn(("duplicate-rule", 2), self.kinds("netbsd", rules))

    def test_set_lines_do_nothing_on_the_bsds(self):
        rules = "set state_max 9000;\nset udp_timeout 60;\nblock in all\n"
        for dialect in "freebsd", "netbsd":
            self.assertEqual(self.kinds(dialect, rules), [("platform-quirk", 1)])
        self.assertEqual(self.kinds("5", rules), [])

    def test_a_tunable_that_the_system_lacks_is_named(self):
        for dialect, name, is_lacking in (
            ("illumos", "tcp_syn_sent", True),
            ("illumos", "state_flush_level_hi", False),
            ("illumos", "state_max", False),
            ("freebsd", "state_flush_level_hi", True),
            ("freebsd", "fr_statemax", False),
        ):
            with self.subTest(dialect=dialect, name=name):
                found = self.findings(dialect, "block in all\n", "--set", f"{name}=50")
                self.assertEqual([name in one["message"] for one in found], [True] * is_lacking)

    def test_illumos_sees_only_mbcast(self):
        found = self.kinds("illumos", "block in all with mcast\n")
        self.assertEqual(found, [("platform-quirk", 1)])
        self.assertEqual(self.verdict("illumos", "in on em0 udp 10.0.0.1,5 224.0.0.9,5"), "pass")
        self.assertEqual(self.kinds("illumos", "block in all with mbcast\n"), [])


class Packets(SystemTest):
    def test_illumos_excuses_some_flags(self):
        self.write("ipf.conf", "block in all with bad\n")
        for words, there, elsewhere in (
            ("SF", "block", "block"),
            ("SF urp=1", "pass", "block"),
            ("SAP", "pass", "block"),
            ("AU urp=0", "block", "block"),
        ):
            with self.subTest(words):
                self.assertEqual(self.verdict("illumos", f"{SYN} {words}"), there)
                self.assertEqual(self.verdict("freebsd", f"{SYN} {words}"), elsewhere)

    def test_illumos_reads_through_ah_and_records_it(self):
        self.write("ipf6.conf", "block in proto tcp from any to any port = 22 with v6hdrs ah\n")
        self.assertEqual(self.verdict("illumos", f"{SYN6} v6hdr ah"), "block")
        self.assertEqual(self.verdict("illumos", SYN6), "pass")

    def test_on_illumos_a_bad_header_hides_tcp_from_tcp_udp(self):
        self.write("ipf6.conf", "block in proto tcp/udp all\n")
        self.assertEqual(self.verdict("illumos", f"{SYN6} v6hdr routing"), "block")
        self.assertEqual(self.verdict("illumos", f"{SYN6} v6hdr routing,routing"), "pass")

    def test_freebsd_leaves_ipv6_to_the_outbound_rules(self):
        rules = "pass in on em0 to em1 inet6 from any to any\nblock out all\n"
        line = "must pass in on em0 inet6 proto tcp from any to any port = 22 via em1\n"
        self.write("policy", line)
        found = self.kinds("freebsd", rules, "--policy", "policy")
        self.assertIn(("platform-quirk", 1), found)
        self.assertIn(("policy", 1), found)
        self.assertNotIn(("policy", 1), self.kinds("netbsd", rules, "--policy", "policy"))

    def test_keep_frags_is_advised_beside_state_only_where_it_helps(self):
        rules = "block in all\npass out quick proto udp all keep state\n"
        self.assertIn(("fragments-dropped", 2), self.kinds("freebsd", rules))
        self.assertNotIn(("fragments-dropped", 2), self.kinds("illumos", rules))
